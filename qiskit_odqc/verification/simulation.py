"""Simulates the executable against the original from random input states, where that is affordable."""

from __future__ import annotations

import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from qiskit.circuit import Barrier, CircuitError, ClassicalRegister, Delay, Gate, Measure, QuantumCircuit
from scipy.special import bdtrc

from ..circuits.building import circuit_of
from ..circuits.library import STANDARD_GATES
from ..circuits.operations import Op, Reader, Scope, walk
from ..simulation.opening import opened
from ..simulation.simulator import is_clifford, sample
from ..support.errors import DistributionError, VerificationError
from .matrices import trial_value

_WIDEST_STATEVECTOR = 20
_MOST_WORK = 2e9  # amplitudes, or tableau entries, times operations times shots
_LEAST_SIZE = 2000  # an operation costs at least as much as on that many amplitudes
_UNITARY_SHOTS = 16
_DYNAMIC_SHOTS = 1024
_SIGMAS = 6.0
_FALSE_ALARM = 1e-9
# Of other gates, `inverse()` need not undo the definition, and binding can change the caller's circuit.
_RELIABLE_GATES = {*STANDARD_GATES, "unitary", "mcx"}


class _Trial(NamedTuple):
    original: QuantumCircuit
    executable: QuantumCircuit
    start: QuantumCircuit  # prepares the random input
    initial: Sequence[int]
    final: Sequence[int]
    seed: int
    error: float  # how far the executable's output state may be from the original's


def simulate(
    original: QuantumCircuit,
    executable: QuantumCircuit,
    initial: Sequence[int],
    final: Sequence[int],
    seed: int,
    read: Scope | None = None,
    *,
    from_zero: bool = False,
    error: float = 0.0,
) -> bool:
    """Return whether the simulation was affordable, and raise if it shows a difference.

    `read` is the executable, if that has been read already. The input is a random state unless `from_zero`.
    The output state may be off by `error`.
    """
    ops = list(walk((read or Reader().read(executable)).ops))
    width = len({*initial, *(wire for op in ops for wire in op.qubits)})
    if not initial or _LEAST_SIZE * len(ops) * _UNITARY_SHOTS > _MOST_WORK:
        return False
    if any(op.bodies and op.action.name == "while_loop" for op in ops):
        return False  # it need not end on a random input
    if width > _WIDEST_STATEVECTOR and any(map(_has_angles, ops)):
        return False
    try:
        original = _with_trial_values(
            circuit_of(opened(Reader().read(original), _RELIABLE_GATES, lambda _: False))
        )
        executable = _with_trial_values(executable)
    except (ArithmeticError, CircuitError, DistributionError, RuntimeError, TypeError):
        return False  # a gate is opaque, or a parameter cannot take such a value
    clifford = is_clifford(executable)
    # A qubit that is read ahead of its measurement cannot be undone.
    is_read = any(register.name.startswith("reading") for register in executable.cregs[len(original.cregs) :])
    unitary = None if is_read else _without_final_measurements(original)
    shots = _DYNAMIC_SHOTS if unitary is None else _UNITARY_SHOTS
    size = max(width**2 / 16 if clifford else 2.0 ** min(width, 64), _LEAST_SIZE)
    if (width > _WIDEST_STATEVECTOR and not clifford) or size * len(ops) * shots > _MOST_WORK:
        return False
    rng = np.random.default_rng(seed)
    start = QuantumCircuit(len(initial)) if from_zero else _random_state(len(initial), clifford, rng)
    trial = _Trial(original, executable, start, initial, final, seed, error)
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


def _has_angles(op: Op) -> bool:
    """Such a gate never counts as Clifford."""
    return op.action.standard and bool(op.action.params)


def _without_final_measurements(circuit: QuantumCircuit) -> QuantumCircuit | None:
    """The circuit's gates, or None if anything but a last measurement on a qubit is not unitary."""
    gates, measured = QuantumCircuit(circuit.qubits), set()
    for item in circuit.data:
        if isinstance(item.operation, Measure):
            measured.update(item.qubits)
        elif not isinstance(item.operation, Barrier | Delay):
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
    longest = max((item.name for item in circuit.cregs), key=len, default="")
    register = ClassicalRegister(len(wires), f"readout{longest}")
    circuit.add_register(register)
    circuit.measure(wires, register)


def _undo_and_expect_zeros(trial: _Trial, unitary: QuantumCircuit) -> None:
    original, executable, start, initial, final, seed, error = trial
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
    if wrong > _most_failures(error**2):
        raise VerificationError(
            f"undoing the original after the executable fails in {wrong} of {_UNITARY_SHOTS} shots"
        )


def _most_failures(rate: float) -> int:
    """More shots than this hardly ever fail, if each does at that rate."""
    return next(k for k in range(_UNITARY_SHOTS + 1) if bdtrc(k, _UNITARY_SHOTS, min(rate, 1)) < _FALSE_ALARM)


def _compare_statistics(trial: _Trial) -> None:
    """Compare how often each bit, and each parity of two neighbouring bits, is 1."""
    original, executable, start, initial, final, seed, error = trial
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
    if gap > error + _SIGMAS * math.sqrt(0.5 / _DYNAMIC_SHOTS):
        raise VerificationError(
            f"an outcome's rate differs by {gap:.2f} between the original and the executable"
        )
