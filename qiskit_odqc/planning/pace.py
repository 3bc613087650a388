"""The former name of `workers.Workers`."""

from .workers import Workers as Pace

__all__ = ["Pace"]
