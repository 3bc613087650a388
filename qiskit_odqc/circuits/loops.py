"""How often the bodies of control flow run."""

from __future__ import annotations

from collections.abc import Iterable, Iterator

from .operations import Op

# A `while_loop` may run once or without end. Moving a qubit there and back in vain wastes two pairs at most,
# while leaving a gate across a link can waste any number, so the guess is high enough to prefer the move.
_ROUNDS_OF_A_WHILE = 4
_GREATEST_WEIGHT = 10**9  # keeps costs within 64 bits


def rounds_of(op: Op) -> int:
    """The rounds of a `for_loop`, as if it never breaks. Any other body counts once."""
    return len(op.action.operation.params[0]) if op.bodies and op.action.name == "for_loop" else 1


def weight_within(op: Op, outside: int) -> int:
    """How many times the search counts a pair in the operation's bodies, given the weight outside them."""
    rounds = _ROUNDS_OF_A_WHILE if op.action.name == "while_loop" else max(rounds_of(op), 1)
    return min(outside * rounds, _GREATEST_WEIGHT)


def with_rounds(ops: Iterable[Op], rounds: int = 1) -> Iterator[tuple[Op, int]]:
    """Every operation, with the product of the rounds of the loops around it."""
    for op in ops:
        yield op, rounds
        for body in op.bodies:
            yield from with_rounds(body.ops, rounds * rounds_of(op))
