"""Chooses how to simulate a circuit, and refuses one that no method can hold."""

from __future__ import annotations

import math
from contextlib import suppress
from typing import NamedTuple

from qiskit.circuit import QuantumCircuit
from qiskit_aer import AerSimulator

from ..circuits.building import circuit_of
from ..circuits.operations import Scope
from ..support.errors import DistributionError
from .noise import Noise
from .opening import as_clifford, gates_of, opened
from .steps import Step, Unsupported, peak_width, read_steps

_SMALL = 14  # up to which a state vector for each shot is quicker than looking for low entanglement
_SMALL_IF_SHARED = 20  # and one for all the shots together
_WIDEST_SHARED = 26  # a gigabyte for each branch
_WIDEST_MIXED = 12  # 130 MB for each branch
_WIDEST_BOND = 32  # of a matrix product state that is still quick
_CHECKPOINTS = 16
_WORK_OF_A_CHEAP_GATE = 2**12  # in amplitudes
_WORK_OF_A_SHOT = 2**8  # for each operation on Aer, however few the qubits
_WORK_TO_START_AER = 2**14  # for each operation


class Method(NamedTuple):
    """`steps` if the shots share their work, and otherwise Aer's method of this name."""

    name: str
    scope: Scope
    gate_work: float
    steps: list[Step] | None = None
    most_work: float = math.inf  # after which the steps are given up


def worth_an_attempt(scope: Scope, noise: Noise | None, shots: int) -> Method | None:
    """Shared shots for a small circuit, up to a part of the work that Aer would need.

    They are much quicker if branches keep joining, and slower if not. Only a run can tell.
    """
    width = len(scope.frame.qubits)
    if width > _SMALL or (noise is not None and noise.of_chips):
        return None
    try:
        steps = read_steps(scope, None if noise is None else noise.of_pairs)
    except Unsupported:
        return None
    peak, for_each_step = peak_width(steps), _WORK_TO_START_AER + shots * (_WORK_OF_A_SHOT + 2**width / 8)
    if noise is not None and (peak > _WIDEST_MIXED or 4**peak > for_each_step):
        return None
    return Method("statevector", scope, 0, steps, for_each_step * len(steps))


def choose_method(scope: Scope, noise: Noise | None, shared: bool) -> Method:
    """The quickest exact method for an opened scope. `shared` allows the shots to share their work."""
    width = len(scope.frame.qubits)
    if (noise is None or not noise.of_chips) and (clifford := as_clifford(scope)) is not None:
        return Method("stabilizer", clifford, _WORK_OF_A_CHEAP_GATE)
    statevector, together, peak = Method("statevector", scope, 2.0 ** min(width, 64)), None, width
    if width <= _SMALL:
        return statevector
    if shared and noise is None:
        with suppress(Unsupported):
            steps = read_steps(scope)
            peak, together = peak_width(steps), statevector._replace(steps=steps)
    if together is not None and peak <= _SMALL_IF_SHARED:
        return together
    chain = opened(scope, gates_of("matrix_product_state"))
    if _stays_little_entangled(circuit_of(chain)):
        return Method("matrix_product_state", chain, _WORK_OF_A_CHEAP_GATE * width)
    if together is not None and peak <= _WIDEST_SHARED:
        return together
    if width <= (most := AerSimulator(method="statevector").num_qubits):
        return statevector
    raise DistributionError(
        f"the circuit uses {width} qubits, and this machine's memory holds a state vector of {most}; "
        "it is not Clifford, and too entangled for a quick matrix product state. Simulate a smaller case, "
        "or pass Distribution.run a backend of your own, such as AerSimulator(method='matrix_product_state')"
    )


def _stays_little_entangled(circuit: QuantumCircuit) -> bool:
    """Try one shot with its bonds capped, on ever longer parts so that a hopeless circuit fails early."""
    simulator = AerSimulator(
        method="matrix_product_state", matrix_product_state_max_bond_dimension=_WIDEST_BOND + 1
    )
    length = 4 * _CHECKPOINTS
    while True:
        trial = circuit.copy_empty_like()
        for count, item in enumerate(circuit.data[:length], 1):
            trial.append(item, copy=False)
            if count % (length // _CHECKPOINTS) == 0 or count == len(circuit.data):
                trial.save_matrix_product_state(f"after {count}")
        result = simulator.run(trial, shots=1, seed_simulator=0).result()
        if not result.success:
            return False
        states = (value for key, value in result.data().items() if key.startswith("after"))
        if any(len(bond) > _WIDEST_BOND for _, bonds in states for bond in bonds):
            return False
        if length >= len(circuit.data):
            return True
        length *= 2
