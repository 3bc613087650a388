"""How often the bodies of control flow run."""

from __future__ import annotations

from collections.abc import Iterable, Iterator

from .operations import Op


def rounds_of(op: Op) -> int:
    """The rounds of a `for_loop`, as if it never breaks. Any other body counts once."""
    return len(op.action.operation.params[0]) if op.bodies and op.action.name == "for_loop" else 1


def with_rounds(ops: Iterable[Op], rounds: int = 1) -> Iterator[tuple[Op, int]]:
    """Every operation, with the product of the rounds of the loops around it."""
    for op in ops:
        yield op, rounds
        for body in op.bodies:
            yield from with_rounds(body.ops, rounds * rounds_of(op))
