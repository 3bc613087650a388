"""A network as a Qiskit backend."""

from __future__ import annotations

import uuid
from collections import Counter
from collections.abc import Iterable
from functools import cached_property
from typing import Any

from qiskit.circuit import QuantumCircuit
from qiskit.providers import BackendV2, JobStatus, JobV1, Options
from qiskit.result import Result
from qiskit_aer.noise import NoiseModel

from ..circuits.building import circuit_of, on_register
from ..circuits.instructions import BELL_PAIR
from ..circuits.operations import Reader, Scope, is_directive, walk
from ..output.positions import OUR_REGISTER
from ..output.targets.target import NetworkTarget
from ..support.checks import check_type, refuse_unknown_keys, whole_number
from ..support.errors import DistributionError
from .aer_gaps import kept_whole, rewritten_for_aer
from .noise import Noise, with_delays_in_seconds
from .opening import opened_for_noise
from .shots import simulate

_REMEDY = 'run what transpile(circuit, backend, layout_method="odqc") returns'


class NetworkBackend(BackendV2):
    """Simulates a network, with its links' fidelities and its chips' errors as noise.

    Get one from `Network.to_backend`. Its options are `shots`, `memory` and `seed_simulator`.
    """

    def __init__(self, target: NetworkTarget) -> None:
        super().__init__(name="odqc_network", description=target.description)
        self._target = target

    @property
    def target(self) -> NetworkTarget:
        """The same as `Network.to_target` gives."""
        return self._target

    @property
    def max_circuits(self) -> None:
        """A job may hold any number of circuits."""
        return None

    @cached_property
    def noise_model(self) -> NoiseModel:
        """The noise that `run` applies, for Aer's own simulator and primitives. It goes with `to_aer`."""
        return Noise(self._target, range(self.num_qubits)).model()

    @classmethod
    def _default_options(cls) -> Options:
        return Options(shots=1024, memory=False, seed_simulator=None)

    def to_aer(self, circuit: QuantumCircuit) -> QuantumCircuit:
        """A transpiled circuit in a form that Aer takes as it is. Its layout and parameters are kept."""
        return kept_whole(circuit_of(rewritten_for_aer(opened_for_noise(self._checked(circuit)))))

    def run(self, run_input: QuantumCircuit | Iterable[QuantumCircuit], **options: Any) -> JobV1:
        """Simulate circuits that were transpiled for this backend. The job is finished when it is returned.

        Raises:
            DistributionError: if the network could not run a circuit, or it is too large to simulate.
        """
        refuse_unknown_keys(options, list(self.options), "this backend's run")
        chosen = {**self.options, **{key: value for key, value in options.items() if value is not None}}
        shots, seed = whole_number(chosen["shots"], "shots", 1), chosen["seed_simulator"]
        circuits = list(run_input) if isinstance(run_input, Iterable) else [run_input]
        experiments = []
        for number, circuit in enumerate(circuits):
            own_seed = None if seed is None else whole_number(seed, "seed_simulator") + (number << 64)
            experiments.append(
                _experiment(circuit, self.sample_values(circuit, shots, own_seed), chosen["memory"])
            )
        job_id = str(uuid.uuid4())
        about = {"backend_name": self.name, "backend_version": self.backend_version, "job_id": job_id}
        return _FinishedJob(
            self, job_id, Result.from_dict({**about, "success": True, "results": experiments})
        )

    def sample_values(self, circuit: QuantumCircuit, shots: int, seed: int | None) -> list[int]:
        """The classical bits of each shot, as a number."""
        placed = self._checked(circuit)
        if circuit.parameters:
            raise DistributionError("the circuit has unbound parameters; bind them with assign_parameters")
        return simulate(placed, shots, seed, self._target)

    def _checked(self, circuit: QuantumCircuit) -> Scope:
        """The circuit ready for the noise model, if the network could run it."""
        check_type(circuit, QuantumCircuit, "the circuit")
        site, target, scope = self._target.site, self._target, Reader().read(circuit)
        if site.chips is None and circuit.layout is None and (wires := self._own_qubits(circuit)):
            scope = on_register(scope, wires, self.num_qubits)
        if circuit.num_qubits > self.num_qubits:
            raise DistributionError(
                f"the circuit has {circuit.num_qubits} qubits and the network {self.num_qubits}; {_REMEDY}"
            )
        owners = {q: qpu for groups in (site.data, site.ports) for qpu, own in enumerate(groups) for q in own}
        for op in walk(scope.ops):
            if is_directive(op) or not op.qubits:
                continue
            name = op.action.name
            if site.chips is not None or name == BELL_PAIR:
                allowed = target.instruction_supported(name, op.qubits)
            else:  # without chips, a QPU can apply any gate to its own qubits
                allowed = len({owners[wire] for wire in op.qubits}) == 1
            if not allowed:
                raise DistributionError(f"the network has no '{name}' on qubits {list(op.qubits)}; {_REMEDY}")
        return scope if site.chips is None or target.dt else with_delays_in_seconds(scope, site.chips)

    def _own_qubits(self, circuit: QuantumCircuit) -> dict[int, int]:
        """Where an executable's qubits belong, since it has only the communication qubits that it uses."""
        site, names = self._target.site, [OUR_REGISTER.fullmatch(register.name) for register in circuit.qregs]
        if not all(names) or sum(map(len, circuit.qregs)) != circuit.num_qubits:
            return {}
        wires: dict[int, int] = {}
        for register, name in zip(circuit.qregs, filter(None, names), strict=True):
            groups, qpu = site.data if name[1] == "qpu" else site.ports, int(name[2])
            if qpu >= len(groups) or register.size > len(groups[qpu]):
                raise DistributionError(
                    f"the register {register.name} of {register.size} qubits does not fit "
                    f"{self.description}; use the backend of the network that it was distributed over"
                )
            wires.update(
                zip((circuit.find_bit(qubit).index for qubit in register), groups[qpu], strict=False)
            )
        return wires

    def __repr__(self) -> str:
        return f"<NetworkBackend: {self.description}>"


def _experiment(circuit: QuantumCircuit, values: list[int], with_memory: bool) -> dict[str, Any]:
    memory = list(map(hex, values))
    header = {
        "name": circuit.name,
        "n_qubits": circuit.num_qubits,
        "memory_slots": circuit.num_clbits,
        "creg_sizes": [[register.name, register.size] for register in circuit.cregs],
        "metadata": circuit.metadata,
    }
    data = {"counts": dict(Counter(memory)), **({"memory": memory} if with_memory else {})}
    return {"shots": len(values), "success": True, "header": header, "data": data}


class _FinishedJob(JobV1):
    def __init__(self, backend: BackendV2, job_id: str, result: Result) -> None:
        super().__init__(backend, job_id)
        self._result = result

    def submit(self) -> None:
        raise DistributionError("the job has already run; call backend.run to run it again")

    def result(self, timeout: float | None = None) -> Result:
        return self._result

    def status(self) -> JobStatus:
        return JobStatus.DONE
