"""`verify`: checks a distribution from its output, with none of the planners' bookkeeping.

The plan serves only as a hint of the order to expect, and is itself checked first. Nothing here is shared
with the code that makes the plan or the circuits, not even the names of their instructions.
"""

from __future__ import annotations

from dataclasses import dataclass
from typing import Any, Protocol

from qiskit.circuit import QuantumCircuit

from ..circuits.operations import Container, Reader, Scope
from ..circuits.planned_order import in_planned_order
from ..model.plan import Plan
from ..model.steps import Region, walk_steps
from ..support.checks import check_type
from ..support.errors import DistributionError, VerificationError
from . import simulation
from .annotated import check_annotated
from .cats import Cats
from .faults import SeparateCats, check_fault_tolerant_plan
from .matrices import Matrices
from .ordering import check_order
from .reading import OutputReader
from .replay import Replay
from .resources import check_homes, check_registers, count_pairs
from .routed import check_routed
from .simplifications import unrolled_stages
from .source import check_source


class Result(Protocol):
    """What is checked of a `Distribution`."""

    @property
    def plan(self) -> Plan: ...
    @property
    def annotated(self) -> QuantumCircuit: ...
    @property
    def executable(self) -> QuantumCircuit: ...
    @property
    def routed(self) -> QuantumCircuit: ...
    @property
    def bell_pairs(self) -> int: ...
    @property
    def initial_qubits(self) -> list[int]: ...
    @property
    def final_qubits(self) -> list[int]: ...
    @property
    def _on_chips(self) -> Any: ...


@dataclass(frozen=True)
class Verification:
    """What `check` has established. It is always true, since a fault is an exception.

    Attributes:
        operations: those of the executable that were replayed against the original.
        bell_pairs: those counted in the executable.
        regions: the rewritten regions that were proved equal to their sources.
        simulated: whether Aer also ran the executable, from a random state unless it must start in |0...0>.
        routed: whether `routed` was proved too, which it is once it has been built.
        initial_state: the inputs for which all that holds: "any", or "zero" for |0...0> alone.
        error: the most by which the output state was proved to differ from the exact one.
    """

    operations: int
    bell_pairs: int
    regions: int
    simulated: bool
    routed: bool = False
    initial_state: str = "any"
    error: float = 0.0

    def __str__(self) -> str:
        found = [f"replayed {self.operations:,} operations", f"counted {self.bell_pairs:,} Bell pairs"]
        found += [f"proved {self.regions:,} rewritten region{'s' * (self.regions > 1)}"] * bool(self.regions)
        found += [f"bounded the error by {self.error:.3g}"] * bool(self.error)
        found += ["proved the routed circuit"] * self.routed
        is_zero = self.initial_state == "zero"
        simulated = "simulated it" if is_zero else "simulated it from a random state"
        found.append(simulated if self.simulated else "did not simulate it")
        return f"Verified{' for the input |0...0>' * is_zero}: {', '.join(found[:-1])}, and {found[-1]}"


def check(circuit: QuantumCircuit, result: Result, *, simulate: bool = True, seed: int = 0) -> Verification:
    """Check that `result`, a `Distribution`, does what `circuit` does, within its network's limits.

    1. The circuit is read whole, and each change that the plan makes to its gates is proved to be allowed.
       The plan runs each operation once and reorders only what commutes.
    2. Each rewritten region is proved equal to the gates that it replaces.
    3. The executable's registers fit the QPUs, only Bell pairs span them, and their count is right.
    4. An exact symbolic replay follows each qubit through the annotated and the executable circuit.
       For a `fault_tolerant` plan, it shows that one fault there acts like one fault of `circuit`.
    5. If `result.routed` has been built, it is proved equal to the executable, and to fit the chips.
    6. If `simulate` is set and the circuit is small or Clifford, Aer runs it from a random state.

    Raises:
        VerificationError: naming the first fault found.

    >>> from qiskit_odqc import distribute
    >>> circuit = QuantumCircuit(2)
    >>> _ = circuit.cx(0, 1)
    >>> assert check(circuit, distribute(circuit, [1, 1])).bell_pairs == 1
    """
    check_type(circuit, QuantumCircuit, "the circuit")
    if not isinstance(getattr(result, "plan", None), Plan):
        raise DistributionError(f"the result must be a Distribution, not a {type(result).__name__}")
    planned = len(result.initial_qubits)
    if circuit.num_qubits != planned:
        raise VerificationError(f"the circuit has {circuit.num_qubits} qubits and the result {planned}")
    reader, source = OutputReader(), in_planned_order(circuit, result.plan)
    stages = unrolled_stages(reader.read(source), result.plan)
    check_source(source, stages[0])
    executable = _replay(stages[-1], result, reader)
    ends = result.initial_qubits, result.final_qubits
    # A result that an earlier release routed and pickled has no route to follow.
    route = getattr(result._on_chips, "route", None) if "routed" in vars(result) else None
    if route is not None:
        check_routed(circuit, executable, ends, result.routed, route, result.plan.network)
    start, error = result.plan.initial_state, result.plan.tolerance_used
    simulated = simulate and simulation.simulate(
        circuit, result.executable, *ends, seed, executable, from_zero=start == "zero", error=error
    )
    regions = sum(isinstance(step, Region) for step in walk_steps(result.plan.steps))
    return Verification(
        len(executable.ops), result.bell_pairs, regions, simulated, route is not None, start, error
    )


def verify(circuit: QuantumCircuit, result: Result, *, simulate: bool = True, seed: int = 0) -> bool:
    """Do what `check` does, but return only whether the circuit was also simulated.

    So False is a success too. Failure is a `VerificationError`, never a return value.
    """
    return check(circuit, result, simulate=simulate, seed=seed).simulated


def check_plan(result: Result, source: Container, unrolled: Scope) -> None:
    """Refuse a plan from outside unless it gives a right circuit: a file can have been edited."""
    try:
        if result.plan.simplifications:
            unrolled = unrolled_stages(Reader().read(source), result.plan)[-1]
        _replay(unrolled, result, OutputReader())
    except (VerificationError, DistributionError) as error:
        raise DistributionError(f"the plan is damaged and must be made again: {error}") from None


def _replay(original: Scope, result: Result, reader: Reader) -> Scope:
    """Return the executable's operations."""
    plan, steps, matrices = result.plan, result.plan.steps, Matrices()
    check_order(original, steps, matrices)
    if plan.fault_tolerant:
        check_fault_tolerant_plan(original, plan)
    check_homes(steps, plan.placement, plan.network.capacities)

    initial, final = result.initial_qubits, result.final_qubits
    owners = check_registers(result.executable, plan.network, (initial, final))
    executable = reader.read(result.executable)
    pairs = count_pairs(executable, owners, plan.network)
    if pairs != result.bell_pairs:
        raise VerificationError(f"{result.bell_pairs} Bell pairs are reported but the circuit has {pairs}")

    readings = frozenset(
        bit for item in result.executable.cregs if item.name.startswith("reading") for bit in item
    )
    model = SeparateCats if plan.fault_tolerant else Cats
    replay = Replay(original, steps, dict(enumerate(initial)), matrices, True, None, readings, model)
    replay.run(executable, dict(enumerate(final)))
    check_annotated(original, steps, result.annotated, reader, matrices)
    return executable
