"""Checks on plain arguments."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from numbers import Integral, Real
from typing import Any

from .errors import DistributionError
from .limits import check_nesting


def whole_number(value: object, what: str, least: int = 0, most: int | None = None) -> int:
    """Return `value` as an int, or refuse it in terms of `what`."""
    if isinstance(value, Integral) and not isinstance(value, bool):
        number = int(value)
        if number >= least and (most is None or number <= most):
            return number
    bounds = f"of at least {least}" if most is None else f"from {least} to {most}"
    raise DistributionError(f"{what} must be a whole number {bounds}, not {value!r}")


def with_whole_numbers(data: Any, depth: int = 0) -> Any:
    """JSON data with 2.0 as 2, since many programs that write it know only one kind of number."""
    if isinstance(data, float):
        return int(data) if data.is_integer() and abs(data) < 2**53 else data
    check_nesting(depth)
    if isinstance(data, dict):
        return {key: with_whole_numbers(value, depth + 1) for key, value in data.items()}
    return [with_whole_numbers(item, depth + 1) for item in data] if isinstance(data, list) else data


def real_number(value: object, what: str, least: float, most: float) -> float:
    """Return `value` as a float, or refuse it in terms of `what`."""
    if isinstance(value, Real) and not isinstance(value, bool) and least <= float(value) <= most:
        return float(value)
    raise DistributionError(f"{what} must be a number from {least:g} to {most:g}, not {value!r}")


def check_type(value: object, expected: type, what: str) -> None:
    if not isinstance(value, expected):
        found = type(value)  # NumPy's bool has the name of Python's
        name = (
            f"{found.__module__}.{found.__name__}" if found.__name__ == expected.__name__ else found.__name__
        )
        raise DistributionError(f"{what} must be a {expected.__name__}, not a {name}")


def refuse_unknown_keys(data: Mapping[str, Any], known: Sequence[str], what: str) -> None:
    for key in data:
        if key not in known:
            raise DistributionError(f"{what} has no key {key!r}; its keys are {', '.join(known)}")
