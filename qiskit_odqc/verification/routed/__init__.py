"""Proves that the routed circuit does what the executable does, at any size.

1. Both circuits are opened to CX and one-qubit gates (listing).
2. The router says in which order it ran the executable's operations, and where it swapped. Its route is
   followed, and refused if it loses a state or reorders what does not commute (following, liveness).
3. What the route asks for is compared with the routed circuit, two qubits at a time (comparison).
"""

from __future__ import annotations

from collections.abc import Sequence

from qiskit.circuit import QuantumCircuit

from ...circuits.operations import Reader, Scope, is_directive, walk
from ...model.metadata import FINAL_KEY, INITIAL_KEY
from ...model.network import Network
from ...model.route import Route
from ...support.errors import VerificationError
from ..identity import BELL_PAIR
from .comparison import Comparison
from .following import Follower
from .listing import Lister
from .liveness import find_live


def check_routed(
    original: QuantumCircuit,
    executable: Scope,
    ends: tuple[Sequence[int], Sequence[int]],
    routed: QuantumCircuit,
    route: Route,
    network: Network,
) -> None:
    """`ends` are the executable's wires on which the logical qubits start and finish."""
    found, bits = Reader().read(routed), executable.frame.clbits[: original.num_clbits]
    if routed.clbits[: len(bits)] != bits or routed.cregs[: len(original.cregs)] != original.cregs:
        raise VerificationError("the routed circuit does not begin with the original's classical bits")
    _check_instructions(found, network)
    layout = _layout(routed, original.num_qubits)
    initial, final = (dict(zip(*pair, strict=True)) for pair in zip(ends, layout, strict=True))
    expected = Lister(bits, routed.num_qubits, is_routed=False).read(executable)
    find_live(expected, {*final, *bits})
    listing = Lister(bits, routed.num_qubits, is_routed=True).read(found)
    Follower(expected, route, Comparison(expected, listing), initial, final).follow(bits)


def _layout(routed: QuantumCircuit, width: int) -> tuple[list[int], list[int]]:
    if routed.layout is None:
        raise VerificationError("the routed circuit has no layout")
    initial, final = routed.layout.initial_index_layout()[:width], routed.layout.final_index_layout()
    recorded = [routed.metadata.get(key) for key in (INITIAL_KEY, FINAL_KEY)]
    if [initial, final] != recorded or len(final) != width:
        raise VerificationError("the routed circuit's layout and metadata put the qubits in different places")
    return initial, final


def _check_instructions(routed: Scope, network: Network) -> None:
    target, chips = network.to_target(), network.chips
    assert chips is not None
    for name, qubits in dict.fromkeys(
        (op.action.name, op.qubits) for op in walk(routed.ops) if op.qubits and not is_directive(op)
    ):
        if not target.instruction_supported(name, qubits):
            raise VerificationError(f"the routed circuit has '{name}' on {qubits}, which the chips lack")
        chip = chips.chip_of(qubits[0])
        own, figures = sorted(qubit - chips.offsets[chip] for qubit in qubits), chips.calibrations[chip]
        needs_coupler = len(qubits) == 2 and name != BELL_PAIR
        if own[0] in figures.dead_qubits or (needs_coupler and tuple(own) not in figures.couplers):
            raise VerificationError(f"the routed circuit has '{name}' on {qubits}, where the chip is dead")
