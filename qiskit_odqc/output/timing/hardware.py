"""What the timetable asks of the hardware: each operation's duration and error, and what it shares."""

from __future__ import annotations

import math
from abc import ABC, abstractmethod
from collections.abc import Iterable, Mapping, Sequence
from functools import cache
from typing import NamedTuple

from qiskit.circuit import Delay
from qiskit.utils import apply_prefix

from ...circuits.instructions import BELL_PAIR
from ...circuits.operations import Op
from ...model.calibration import PLAIN_GATE, PLAIN_MEASUREMENT, Quality, decay_rate
from ...model.links import Link
from ...model.network import Network
from ...support.checks import real_number
from ...support.errors import DistributionError
from ..routing.native import is_correction

_BOUNDS = {
    "gate_time": (0, 1e9),
    "measurement_time": (0, 1e9),
    "gate_error": (0, 1),
    "measurement_error": (0, 1),
    "coherence_time": (1e-15, 1e9),
}


class Figures(NamedTuple):
    """The hardware of QPUs that are not chips: the same for every qubit."""

    gate_time: float = PLAIN_GATE.duration
    measurement_time: float = PLAIN_MEASUREMENT.duration
    gate_error: float = 0.0
    measurement_error: float = 0.0
    coherence_time: float = math.inf


def read_figures(**given: float | None) -> Figures:
    """The checked arguments of `Distribution.estimate`."""
    if given.get("coherence_time") is None:
        given.pop("coherence_time", None)
    return Figures(**{name: real_number(value, name, *_BOUNDS[name]) for name, value in given.items()})


def check_figures(given: Mapping[str, float], networks: Iterable[Network]) -> None:
    """Refuse them before a search, if they are wrong or would be used for none of the networks."""
    read_figures(**given)
    if given and all(network.chips is not None for network in networks):
        raise DistributionError(f"chips have their own durations and errors; leave out {', '.join(given)}")


class Hardware(ABC):
    def __init__(self, network: Network) -> None:
        self.network = network
        self.links = {link.qpus: link for link in network.links}

    def link_of(self, pair: Op) -> Link:
        first, second = sorted(map(self.qpu_of, pair.qubits))
        return self.links[first, second]

    def quality(self, op: Op) -> Quality:
        if op.action.name != BELL_PAIR:
            return self._local_quality(op)
        link = self.link_of(op)
        return Quality(link.generation_time, 1 - link.fidelity)

    def is_pooled(self, qubit: int) -> bool:
        """Whether the wire stands for whichever of its QPU's communication qubits is free first."""
        return False

    def is_padding(self, barrier: Op) -> bool:
        """Whether a barrier at the start of a body is only there to keep it at full width."""
        return False

    @abstractmethod
    def qpu_of(self, qubit: int) -> int: ...

    @abstractmethod
    def decay_rate(self, qubit: int) -> float: ...

    @abstractmethod
    def _local_quality(self, op: Op) -> Quality: ...


class UniformHardware(Hardware):
    """For the executable. `ports` lists the communication wires of each QPU, and may still grow."""

    def __init__(self, network: Network, figures: Figures, ports: Sequence[Sequence[int]]) -> None:
        super().__init__(network)
        self._figures, self._num_data = figures, sum(network.capacities)
        self._owner = cache(lambda wire: next(qpu for qpu, wires in enumerate(ports) if wire in wires))

    def is_pooled(self, qubit: int) -> bool:
        return qubit >= self._num_data

    def qpu_of(self, qubit: int) -> int:
        return self._owner(qubit)

    def decay_rate(self, qubit: int) -> float:
        return decay_rate(self._figures.coherence_time, self._figures.coherence_time)

    def _local_quality(self, op: Op) -> Quality:
        name, figures = op.action.name, self._figures
        if name in ("measure", "reset"):
            return Quality(figures.measurement_time, figures.measurement_error * (name == "measure"))
        return Quality(figures.gate_time, figures.gate_error * (len(op.qubits) > 1))


class ChipHardware(Hardware):
    """For a circuit on the qubits of a network's chips."""

    def __init__(self, network: Network) -> None:
        super().__init__(network)
        assert network.chips is not None
        self._chips = network.chips
        self._rates = [rate for chip in network.chips.calibrations for rate in chip.decay_rates]

    def is_padding(self, barrier: Op) -> bool:
        return len(barrier.qubits) == self._chips.offsets[-1]

    def qpu_of(self, qubit: int) -> int:
        return self._chips.chip_of(qubit)

    def decay_rate(self, qubit: int) -> float:
        return self._rates[qubit]

    def _local_quality(self, op: Op) -> Quality:
        chips, operation, chip = self._chips, op.action.operation, self.qpu_of(op.qubits[0])
        if isinstance(operation, Delay):
            return Quality(_seconds(operation, chips.targets[chip].dt), 0.0)
        name = operation.blocks[0].data[0].name if is_correction(op) else op.action.name
        return chips.calibrations[chip].quality(name, tuple(q - chips.offsets[chip] for q in op.qubits))


def _seconds(delay: Delay, sample_time: float | None) -> float:
    length = delay.params[0]
    if isinstance(length, int | float) and delay.unit != "dt":
        return apply_prefix(length, delay.unit)
    if isinstance(length, int | float) and sample_time is not None:
        return length * sample_time
    return PLAIN_GATE.duration
