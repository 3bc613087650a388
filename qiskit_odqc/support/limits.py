"""Size limits, checked before anything of that size is allocated."""

from __future__ import annotations

from .errors import DistributionError

MAX_QUBITS = 20_000
MAX_CLBITS = 1_000_000
MAX_QPUS = 64  # the search keeps the QPUs that hold a qubit in one 64-bit word
MAX_OPERATIONS = 10_000_000
MAX_NESTING = 100


def check_limit(count: int, limit: int, what: str, remedy: str) -> None:
    """Refuse `count` of `what` if that is past `limit`."""
    if count > limit:
        raise DistributionError(f"{count:,} {what} is past the limit of {limit:,}; {remedy}")


def check_qpus(count: int) -> None:
    check_limit(count, MAX_QPUS, "QPUs", "use fewer, larger QPUs")


def check_bits(qubits: int, clbits: int) -> None:
    check_limit(qubits, MAX_QUBITS, "qubits", "use smaller registers")
    check_limit(clbits, MAX_CLBITS, "classical bits", "use smaller registers")


def check_operations(count: int) -> None:
    check_limit(count, MAX_OPERATIONS, "operations after unrolling", "distribute the circuit in parts")


def check_nesting(depth: int) -> None:
    check_limit(depth, MAX_NESTING, "levels of nesting", "flatten the gate definitions or control flow")
