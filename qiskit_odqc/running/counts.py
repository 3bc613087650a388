"""Counts over the user's own classical bits."""

from __future__ import annotations

from collections import Counter
from collections.abc import Mapping

from qiskit.circuit import QuantumCircuit

from ..errors import DistributionError
from ..support.checks import check_type

OUTCOMES_KEY = "odqc_outcome_bits"


def user_counts(counts: Mapping[str, int], executable: QuantumCircuit) -> dict[str, int]:
    """Drop the teleportation outcomes from counts of `executable`, as if the original circuit had run.

    `executable` comes from `Distribution.executable`, `LowerTeleports` or `transpile`.
    """
    check_type(counts, Mapping, "the counts of one circuit")
    check_type(executable, QuantumCircuit, "the executable")
    ours = (executable.metadata or {}).get(OUTCOMES_KEY)
    if ours is None:
        raise DistributionError("this is not a distributed circuit; pass the executable that gave the counts")
    registers = executable.cregs[: len(executable.cregs) - ours]
    merged: Counter[str] = Counter()
    for key, count in counts.items():
        bits = key.replace(" ", "") if isinstance(key, str) else "?"
        if len(bits) != executable.num_clbits or set(bits) - {"0", "1"}:
            raise DistributionError(f"the counts must have keys of {executable.num_clbits} bits, not {key!r}")
        merged[_spaced(bits[ours:], [register.size for register in registers])] += count
    return dict(merged)


def _spaced(bits: str, sizes: list[int]) -> str:
    """Qiskit's format: a word for each register, the last first, if the registers hold just these bits."""
    if sum(sizes) != len(bits):
        return bits
    words = []
    for size in reversed(sizes):
        words.append(bits[:size])
        bits = bits[size:]
    return " ".join(words)
