"""Opens gates by what they are: Aer and `transpile` go by names, and a user's gate can bear any name."""

from __future__ import annotations

from collections.abc import Callable, Collection, Iterator, Sequence
from typing import Any

from qiskit.circuit import (
    Barrier,
    CircuitInstruction,
    ControlFlowOp,
    Delay,
    Gate,
    Measure,
    QuantumCircuit,
    Reset,
    Store,
)
from qiskit.circuit.library import (
    CXGate,
    HGate,
    Initialize,
    MCPhaseGate,
    MCXGate,
    UnitaryGate,
    get_standard_gate_name_mapping,
)

from ..emission.instructions import BELL_PAIR, BellPair
from ..errors import DistributionError
from ..frontend.definitions import definition_of
from ..frontend.operations import JUMPS, shallow_copy
from ..support.limits import check_nesting

STANDARD_NAMES = frozenset(get_standard_gate_name_mapping())

_NOT_GATES = (Measure, Reset, Barrier, Delay, Store, *JUMPS)
_LIBRARY = {"unitary": UnitaryGate, "mcx": MCXGate, "mcphase": MCPhaseGate, "initialize": Initialize}
# Noise models go by label, so these keep a chip's errors off a pair, and put the link's on it.
_LABELLED_PAIR = (HGate(label=f"{BELL_PAIR}_start"), CXGate(label=BELL_PAIR))


def opened(
    circuit: QuantumCircuit, known: Collection[str], opaque: Callable[[Any], bool], label_pairs: bool = False
) -> QuantumCircuit:
    """An equal circuit in which every gate is the one that Qiskit means by its name.

    Args:
        known: the names of Qiskit's own gates that may stay.
        opaque: whether an operation without a definition may stay.
        label_pairs: label the gates of each Bell pair, and no others, for the network's noise model.
    """
    return _Opener(known, opaque, label_pairs).circuit(circuit, 0)


def leaves(circuit: QuantumCircuit, wires: Sequence[int] | None = None) -> Iterator[tuple[Any, list[int]]]:
    """Each instruction but control flow, with the indices of its qubits in the outermost circuit."""
    index = dict(zip(circuit.qubits, wires or range(circuit.num_qubits), strict=True))
    for item in circuit.data:
        own = [index[qubit] for qubit in item.qubits]
        if item.is_control_flow():
            for body in item.operation.blocks:
                yield from leaves(body, own)
        else:
            yield item, own


class _Opener:
    def __init__(self, known: Collection[str], opaque: Callable[[Any], bool], label_pairs: bool) -> None:
        self._known, self._opaque, self._label_pairs = known, opaque, label_pairs

    def circuit(self, source: QuantumCircuit, depth: int) -> QuantumCircuit:
        result = source.copy_empty_like()
        for item in source.data:
            self._add(item, result, depth)
        return result

    def _add(self, item: CircuitInstruction, result: QuantumCircuit, depth: int) -> None:
        check_nesting(depth)
        operation = item.operation
        if item.is_standard_gate():
            if item.name in self._known or operation.definition is None:
                relabel = self._label_pairs and item.label is not None
                result._append(item.replace(operation=_plain(operation)) if relabel else item)
                return
        elif isinstance(operation, ControlFlowOp):
            bodies = [self.circuit(body, depth + 1) for body in operation.blocks]
            result._append(item.replace(operation=operation.replace_blocks(bodies)))
            return
        elif isinstance(operation, _NOT_GATES) or self._is_known_library_gate(operation):
            result._append(item)
            return
        self._open(item, result, depth + 1)

    def _is_known_library_gate(self, operation: Any) -> bool:
        return operation.name in self._known and type(operation) is _LIBRARY.get(operation.name)

    def _open(self, item: CircuitInstruction, result: QuantumCircuit, depth: int) -> None:
        operation = item.operation
        content = definition_of(shallow_copy(operation))
        if self._label_pairs and item.name == BELL_PAIR and content == BellPair().definition:
            for gate in _LABELLED_PAIR:
                result._append(CircuitInstruction(gate, item.qubits[: gate.num_qubits]))
        elif content is not None:
            result.global_phase += content.global_phase
            outer = dict(zip([*content.qubits, *content.clbits], [*item.qubits, *item.clbits], strict=True))
            for inner in content.data:
                qubits, clbits = ([outer[bit] for bit in bits] for bits in (inner.qubits, inner.clbits))
                self._add(inner.replace(qubits=qubits, clbits=clbits), result, depth)
        elif item.name not in STANDARD_NAMES and item.name not in _LIBRARY and self._opaque(operation):
            result._append(item)
        else:
            raise DistributionError(f"'{item.name}' has no definition, so it cannot be run; give it one")


def _plain(gate: Gate) -> Gate:
    """A noise model would take a gate's label for its name."""
    plain = gate.to_mutable()
    plain.label = None
    return plain
