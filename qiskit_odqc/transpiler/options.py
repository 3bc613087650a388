"""Collects the search options from a call that names each one, so that editors can show them."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import fields
from typing import Any

from ..settings import Settings, read_settings


def search_options(arguments: Mapping[str, Any]) -> dict[str, Any]:
    """The checked options among a call's `locals()`, whose `unknown` holds any misspelt ones.

    Those that are None are left out, so that `transpile` can supply the effort and the seed.
    """
    given = {item.name: arguments[item.name] for item in fields(Settings) if arguments[item.name] is not None}
    read_settings(given | arguments["unknown"])
    return given
