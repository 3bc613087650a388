"""The noise of a network, as a model for Aer."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from typing import Any

from qiskit.circuit import Delay, Gate
from qiskit.transpiler import InstructionProperties, Target
from qiskit_aer import AerSimulator
from qiskit_aer.noise import NoiseModel, depolarizing_error

from ..circuits.instructions import BELL_PAIR
from ..circuits.operations import Action, Op, Scope, mapped
from ..model.chips import Chips
from ..output.targets.joining import is_dead
from ..output.targets.target import NetworkTarget


class Noise:
    """The noise on `wires`, which are renumbered from 0. Pairs must have been opened with their labels."""

    def __init__(self, target: NetworkTarget, wires: Sequence[int]) -> None:
        self._target, self._number = target, {wire: index for index, wire in enumerate(wires)}
        # A depolarised pair still has a quarter of its weight in the perfect one.
        self.of_pairs = {ends: 4 * error / 3 for ends, error in self._errors(BELL_PAIR).items()}
        self.of_chips = any(
            self._errors(name) for name in target.operation_names if name != BELL_PAIR
        ) or any(target.qubit_properties[wire].t1 or target.qubit_properties[wire].t2 for wire in wires)

    def __bool__(self) -> bool:
        return bool(self.of_pairs) or self.of_chips

    def model(self) -> NoiseModel:
        chips = self._target.site.chips
        model = NoiseModel() if chips is None else _chips_model(self._target, chips, self._number)
        for ends, chance in self.of_pairs.items():
            model.add_quantum_error(depolarizing_error(chance, 2), BELL_PAIR, ends, warnings=False)
        return model

    def _errors(self, name: str) -> dict[tuple[int, ...], float]:
        return {
            tuple(self._number[wire] for wire in wires): known.error
            for wires, known in self._target.get(name, {}).items()
            if known is not None and known.error and all(wire in self._number for wire in wires)
        }


def with_delays_in_seconds(scope: Scope, chips: Chips) -> Scope:
    """A noise model knows one sample time, and chips can differ. If a chip has none, no time passes."""

    def converted(op: Op) -> list[Op]:
        delay = None if op.action.standard else op.action.operation
        if not isinstance(delay, Delay) or delay.unit != "dt":
            return [op]
        dt = chips.targets[chips.chip_of(op.qubits[0])].dt or 0.0
        return [op._replace(action=Action(Delay(delay.duration * dt, "s")))]

    return mapped(scope, converted)


def _chips_model(whole: NetworkTarget, chips: Chips, number: Mapping[int, int]) -> NoiseModel:
    """Aer derives a noise model only from a backend, so it gets one with just these qubits and no links."""
    properties = [whole.qubit_properties[wire] for wire in number]
    target = Target(num_qubits=len(number), dt=whole.dt, qubit_properties=properties)
    uncalibrated = {wire for wire in number if chips.chip_of(wire) in chips.uncalibrated}
    for name in whole.operation_names:
        operation = whole.operation_from_name(name)
        if name == BELL_PAIR or isinstance(operation, type) or operation.name != name:
            continue
        places = {
            tuple(number[qubit] for qubit in qubits): _usable(known, operation, qubits[0] in uncalibrated)
            for qubits, known in whole[name].items()
            if all(qubit in number for qubit in qubits)
        }
        target.add_instruction(operation, places)
    return NoiseModel.from_backend(AerSimulator(target=target))


def _usable(known: InstructionProperties | None, operation: Any, uncalibrated: bool) -> Any:
    """Aer cannot take a readout error of None. A chip that calls every coupler dead has measured none."""
    if known is None:
        return None
    unknown = uncalibrated and is_dead(known) and isinstance(operation, Gate)
    return InstructionProperties(known.duration, 0.0 if unknown else known.error or 0.0)
