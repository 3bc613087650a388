"""Counts over the user's own classical bits."""

from __future__ import annotations

from collections import Counter
from collections.abc import Mapping
from itertools import compress

from qiskit.circuit import Clbit, QuantumCircuit

from ..model.metadata import FIRST_OUTCOME_KEY, OUTCOMES_KEY
from ..support.checks import check_type
from ..support.errors import DistributionError

VARIABLE_STEM = "odqc_variable"  # of the registers that stand in for variables on Aer


def user_counts(counts: Mapping[str, int], executable: QuantumCircuit) -> dict[str, int]:
    """Drop the teleportation outcomes from counts of `executable`, as if the original circuit had run.

    `executable` comes from `Distribution.executable`, `LowerTeleports` or `transpile`. Classical bits that
    you have added to it since are kept.
    """
    check_type(counts, Mapping, "the counts of one circuit")
    check_type(executable, QuantumCircuit, "the executable")
    ours = _our_bits(executable)
    kept = [bit not in ours for bit in reversed(executable.clbits)]
    width, sizes = executable.num_clbits, _word_sizes(executable, ours)
    registered = sum(register.size for register in executable.cregs)
    merged: Counter[str] = Counter()
    for key, count in counts.items():
        bits = key.replace(" ", "") if isinstance(key, str) else "?"
        # Qiskit leaves bits in no register out of its counts. Without outcomes there is nothing to drop.
        as_the_original = not ours and len(bits) == registered
        if (len(bits) != width and not as_the_original) or set(bits) - {"0", "1"}:
            raise DistributionError(
                f"the counts must have keys of {width} bits, not {key!r}; pass the circuit that gave them"
            )
        merged[_spaced("".join(compress(bits, kept)), sizes) if len(bits) == width else key] += count
    return dict(merged)


def _our_bits(executable: QuantumCircuit) -> set[Clbit]:
    """The user may have added more after them."""
    metadata = executable.metadata or {}
    if (count := metadata.get(OUTCOMES_KEY)) is None:
        raise DistributionError("this is not a distributed circuit; pass the executable that gave the counts")
    # The first release had no such key, and put our bits last.
    first = metadata.get(FIRST_OUTCOME_KEY, executable.num_clbits - count)
    variables = (register for register in executable.cregs if register.name.startswith(VARIABLE_STEM))
    return set(executable.clbits[first : first + count]).union(*variables)


def _word_sizes(executable: QuantumCircuit, ours: set[Clbit]) -> list[int]:
    """The sizes of the user's registers, and then the number of their bits that are in none."""
    users = set(executable.clbits) - ours
    theirs = [register for register in executable.cregs if users.issuperset(register)]
    loose = len(users.difference(*theirs))
    return [register.size for register in theirs] + [loose] * (loose > 0)


def _spaced(bits: str, sizes: list[int]) -> str:
    """Qiskit's format: a word for each register, the last first, if the registers hold just these bits."""
    if sum(sizes) != len(bits):
        return bits
    words = []
    for size in reversed(sizes):
        words.append(bits[:size])
        bits = bits[size:]
    return " ".join(words)
