"""Simulates the executable against the original from random input states, where that is affordable."""

from __future__ import annotations

import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from qiskit.circuit import CircuitError, ClassicalRegister, Gate, QuantumCircuit

from ..emission.naming import unused_name
from ..errors import DistributionError, VerificationError
from ..frontend.operations import Op, Reader, walk
from ..running.simulator import is_clifford, sample
from .matrices import trial_value

_WIDEST_STATEVECTOR = 20
_MOST_WORK = 2e9  # amplitudes, or tableau entries, times operations times shots
_UNITARY_SHOTS = 16
_DYNAMIC_SHOTS = 1024
_SIGMAS = 6.0
_UNITARY_KINDS = ("barrier", "delay")


class _Trial(NamedTuple):
    original: QuantumCircuit
    executable: QuantumCircuit
    start: QuantumCircuit  # prepares the random input
    initial: Sequence[int]
    final: Sequence[int]
    seed: int


def simulate(
    original: QuantumCircuit,
    executable: QuantumCircuit,
    initial: Sequence[int],
    final: Sequence[int],
    seed: int,
) -> bool:
    """Return whether the simulation was affordable, and raise if it shows a difference."""
    try:
        original, executable = _with_trial_values(original), _with_trial_values(executable)
    except (ArithmeticError, CircuitError, RuntimeError, TypeError):  # a parameter cannot take such a value
        return False
    ops = list(walk(Reader().read(executable).ops))
    if not initial or not all(map(_can_be_simulated, ops)):
        return False
    clifford = is_clifford(executable)
    unitary = _without_final_measurements(original)
    shots = _DYNAMIC_SHOTS if unitary is None else _UNITARY_SHOTS
    width = len({*initial, *(wire for op in ops for wire in op.qubits)})
    size = width**2 / 16 if clifford else 2.0 ** min(width, 64)
    if (width > _WIDEST_STATEVECTOR and not clifford) or max(size, 2000) * len(ops) * shots > _MOST_WORK:
        return False
    start = _random_state(len(initial), clifford, np.random.default_rng(seed))
    trial = _Trial(original, executable, start, initial, final, seed)
    try:
        if unitary is None:
            _compare_statistics(trial)
        else:
            _undo_and_expect_zeros(trial, unitary)
    except DistributionError:  # Aer lacks something that the circuit uses
        return False
    return True


def _with_trial_values(circuit: QuantumCircuit) -> QuantumCircuit:
    return circuit.assign_parameters(
        {parameter: trial_value(parameter.name) for parameter in circuit.parameters}
    )


def _can_be_simulated(op: Op) -> bool:
    """A while loop need not end on a random input."""
    operation = op.action.operation
    if isinstance(operation, Gate):
        return op.action.standard or op.action.name == "unitary" or operation.definition is not None
    return op.action.name in (
        "measure",
        "reset",
        "if_else",
        "switch_case",
        "for_loop",
        "box",
        "delay",
        "store",
        "barrier",
    )


def _without_final_measurements(circuit: QuantumCircuit) -> QuantumCircuit | None:
    """The circuit's gates, or None if anything but a last measurement on a qubit is not unitary."""
    gates, measured = QuantumCircuit(circuit.qubits), set()
    for item in circuit.data:
        if item.name == "measure":
            measured.update(item.qubits)
        elif item.name not in _UNITARY_KINDS:
            if not isinstance(item.operation, Gate) or measured.intersection(item.qubits):
                return None
            gates.append(item.operation, item.qubits)
    return gates


def _random_state(width: int, clifford: bool, rng: np.random.Generator) -> QuantumCircuit:
    circuit = QuantumCircuit(width)
    for _ in range(3):
        for qubit in range(width):
            if clifford:
                for gate in rng.choice(["h", "s", "sx", "y"], 3):
                    getattr(circuit, gate)(qubit)
            else:
                circuit.u(*rng.uniform(0, 2 * math.pi, 3), qubit)
        order = rng.permutation(width).tolist()
        for control, target in zip(order[::2], order[1::2], strict=False):
            circuit.cx(control, target)
    return circuit


def _read_out(circuit: QuantumCircuit, wires: Sequence[int]) -> None:
    if loose := [bit for bit in circuit.clbits if not circuit.find_bit(bit).registers]:
        circuit.add_register(ClassicalRegister(bits=loose))  # or the counts would leave them out
    register = ClassicalRegister(len(wires), unused_name("readout0", [item.name for item in circuit.cregs]))
    circuit.add_register(register)
    circuit.measure(wires, register)


def _undo_and_expect_zeros(trial: _Trial, unitary: QuantumCircuit) -> None:
    original, executable, start, initial, final, seed = trial
    users = set(executable.clbits[: original.num_clbits])
    test = executable.copy_empty_like()
    test.compose(start, initial, inplace=True)
    for item in executable.data:
        if item.name != "measure" or item.clbits[0] not in users:
            test._append(item)
    test.compose(start.compose(unitary).inverse(), final, inplace=True)
    _read_out(test, final)
    counts = sample(test, _UNITARY_SHOTS, seed)
    wrong = sum(count for key, count in counts.items() if "1" in key[: len(final)])
    if wrong:
        raise VerificationError(
            f"undoing the original after the executable fails in {wrong} of {_UNITARY_SHOTS} shots"
        )


def _compare_statistics(trial: _Trial) -> None:
    """Compare how often each bit, and each parity of two neighbouring bits, is 1."""
    original, executable, start, initial, final, seed = trial
    rates = []
    everyone = range(original.num_qubits)
    for circuit, first, last in ((original, everyone, everyone), (executable, initial, final)):
        test = circuit.compose(start, first, front=True)
        _read_out(test, last)
        counts = sample(test, _DYNAMIC_SHOTS, seed)
        bits = np.array(
            [list(map(int, key[: len(last)] + key[len(key) - original.num_clbits :])) for key in counts]
        )
        features = np.hstack([bits, bits[:, 1:] ^ bits[:, :-1]])
        rates.append(np.array(list(counts.values())) @ features / _DYNAMIC_SHOTS)
    gap = np.abs(rates[0] - rates[1]).max()
    if gap > _SIGMAS * math.sqrt(0.5 / _DYNAMIC_SHOTS):
        raise VerificationError(
            f"an outcome's rate differs by {gap:.2f} between the original and the executable"
        )
