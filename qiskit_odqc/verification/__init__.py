"""`verify`: checks a distribution from its output, with none of the planners' bookkeeping.

The plan serves only as a hint of the order to expect, and is itself checked first.
"""

from __future__ import annotations

from qiskit.circuit import QuantumCircuit
from qiskit.circuit.library import SwapGate

from ..distribution import Distribution
from ..emission.markers import BLOCK, MARKER_NAMES, RELABEL
from ..errors import DistributionError, VerificationError
from ..frontend.operations import Action, Op, Reader, Scope, mapped
from ..frontend.unrolling import unroll
from ..plan import Plan
from ..support.checks import check_type
from . import simulation
from .matrices import Matrices
from .ordering import check_order
from .replay import Replay
from .resources import check_homes, check_registers, count_pairs

_SWAP = Action(SwapGate(), standard=True)


def verify(circuit: QuantumCircuit, result: Distribution, *, simulate: bool = True, seed: int = 0) -> bool:
    """Check that `result` does what `circuit` does, within its network's limits.

    1. The plan runs each operation once and reorders only what commutes.
    2. The executable's registers fit the QPUs, only Bell pairs span them, and their count is right.
    3. An exact symbolic replay follows each qubit through the annotated and the executable circuit.
    4. If `simulate` is set and the circuit is small or Clifford, Aer runs it from a random state.

    Returns:
        Whether step 4 took place. Failure is an exception, never a return value.

    Raises:
        VerificationError: naming the first fault found.
    """
    check_type(circuit, QuantumCircuit, "the circuit")
    check_type(result, Distribution, "the result")
    planned = len(result.initial_qubits)
    if circuit.num_qubits != planned:
        raise VerificationError(f"the circuit has {circuit.num_qubits} qubits and the result {planned}")
    _replay(unroll(Reader().read(circuit), result.plan._unrolling), result)
    ends = result.initial_qubits, result.final_qubits
    return simulate and simulation.simulate(circuit, result.executable, *ends, seed)


def check_plan(plan: Plan, unrolled: Scope) -> None:
    """Refuse a plan from outside unless it gives a right circuit: a file can have been edited."""
    try:
        _replay(unrolled, Distribution(plan, unrolled))
    except (VerificationError, DistributionError) as error:
        raise DistributionError(f"the plan is damaged and must be made again: {error}") from None


def _replay(original: Scope, result: Distribution) -> None:
    plan, reader, matrices = result.plan, Reader(), Matrices()
    check_order(original, plan._steps, matrices)
    check_homes(plan._steps, plan.placement, plan.network.capacities)

    initial, final = result.initial_qubits, result.final_qubits
    owners = check_registers(result.executable, plan.network, (initial, final))
    executable = reader.read(result.executable)
    pairs = count_pairs(executable, owners, plan.network)
    if pairs != result.bell_pairs:
        raise VerificationError(f"{result.bell_pairs} Bell pairs are reported but the circuit has {pairs}")

    Replay(original, plan._steps, dict(enumerate(initial)), matrices, True).run(
        executable, dict(enumerate(final))
    )
    wires = {qubit: qubit for qubit in range(len(initial))}
    unmarked = _without_markers(reader.read(result.annotated), reader)
    Replay(original, plan._steps, wires, matrices, False).run(unmarked, wires)


def _without_markers(annotated: Scope, reader: Reader) -> Scope:
    def opened(op: Op) -> list[Op]:
        if op.action.name == BLOCK:
            return reader.read(op.action.operation.definition, op.qubits).ops
        if op.action.name == RELABEL:
            return [Op(_SWAP, op.qubits)]
        return [] if op.action.name in MARKER_NAMES else [op]

    return mapped(annotated, opened)
