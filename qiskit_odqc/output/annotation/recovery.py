"""Reads an annotated circuit back, whatever a trip through a DAG has done to its order."""

from __future__ import annotations

from collections.abc import Hashable, Iterator, Sequence
from typing import NamedTuple

from ...circuits.instructions import BEGIN, BLOCK, END, PLACE, TRANSFER_NAMES, number_of
from ...circuits.operations import Container, Op, Reader, Scope, is_directive, renumbered, walk, wires_of
from ...model.metadata import PLAN_KEY
from ...model.plan import Plan
from ...model.steps import Control, Region, Step, Transfer
from ...support.errors import DistributionError
from .wrappers import Wrapper, as_wrapper, fold_brackets


class Recovered(NamedTuple):
    plan: Plan
    scope: Scope  # on logical qubits, in an order that respects the QPUs' limits
    positions: list[int]  # where each of its operations stood in the source


def edited(cause: str) -> DistributionError:
    return DistributionError(
        f"the annotated circuit no longer matches its plan: {cause}; distribute it again"
    )


def recover(annotated: Container) -> Recovered:
    saved = (annotated.metadata or {}).get(PLAN_KEY)
    if not isinstance(saved, str):
        raise DistributionError(
            "the circuit's metadata holds no plan; annotate it with DistributionAnalysis and "
            "InsertTeleports, and save it as QPY, since OpenQASM keeps no metadata"
        )
    plan, scope = Plan.from_json(saved), Reader().read(annotated)
    # A layout may have permuted the wires and added idle ones.
    logical = {op.qubits[0]: number_of(op) for op in scope.ops if op.action.name == PLACE}
    if sorted(logical.values()) != list(range(len(plan.initial_qubits))):
        raise edited(f"it has {len(logical)} placement markers for {len(plan.initial_qubits)} qubits")
    for op in walk(scope.ops):
        if not is_directive(op) and not all(wire in logical for wire in op.qubits):
            raise edited(f"'{op.action.name}' acts on a qubit that has no QPU")
    scope = renumbered(scope, logical)
    restore_blocks(scope, Reader())
    markers = [op for op in walk(scope.ops) if op.action.name in TRANSFER_NAMES]
    found = sorted((number_of(op), op.action.name, op.qubits[0]) for op in markers)
    if found != [(number, f"odqc_{item.kind}", item.qubit) for number, item in enumerate(plan.transfers)]:
        raise edited(f"its {len(found)} markers are not the plan's {len(plan.transfers)} transfers")
    batches = list(_batches(plan.steps, [0]))
    return Recovered(plan, scope, _restore_order(scope, batches))


def restore_blocks(scope: Scope, reader: Reader) -> None:
    """Give each block the form that annotation gave it."""
    for place, op in [
        item for item in enumerate(scope.ops) if item[1].bodies or item[1].action.name == BLOCK
    ]:
        if op.action.name == BLOCK and not isinstance(op.action, Wrapper):
            if op.action.operation.definition is None:
                raise edited("a block has lost its gates")
            scope.ops[place], phase = as_wrapper(op, reader)
            scope.global_phase += phase
        for body in op.bodies:
            restore_blocks(body, reader)
            if not fold_brackets(body):
                raise edited(f"an operation crosses an '{BEGIN}' or '{END}' marker")


def _batches(steps: Sequence[Step], counter: list[int]) -> Iterator[int]:
    """For each transfer, a number that it shares with those that no gate parts from it."""
    for step in steps:
        if isinstance(step, Transfer):
            yield counter[0]
            continue
        if isinstance(step, Region):
            yield from _batches(step.steps, counter)
            continue
        counter[0] += 1
        for body in step.bodies if isinstance(step, Control) else ():
            yield from _batches(body, counter)
            counter[0] += 1


def _restore_order(scope: Scope, batches: list[int]) -> list[int]:
    """Sort the markers by number, with each gate after the last batch that it depends on."""
    latest: dict[Hashable, tuple[int, int]] = {}
    after_batch, keys = len(batches), []
    for op in scope.ops:
        for body in op.bodies:
            _restore_order(body, batches)
        key = max((latest.get(wire, (-1, 0)) for wire in wires_of(op)), default=(-1, 0))
        if (number := _first_marker(op)) is not None:
            if (batches[number], number) < key:
                raise edited(f"marker {number} has been moved")
            key = batches[number], number
        else:
            key = key[0], after_batch
        keys.append(key)
        latest.update(dict.fromkeys(wires_of(op), key))
    order = sorted(range(len(keys)), key=keys.__getitem__)
    scope.ops[:] = [scope.ops[index] for index in order]
    return order


def _first_marker(op: Op) -> int | None:
    if op.action.standard:
        return None
    return min(
        (number_of(inner) for inner in walk([op]) if inner.action.name in TRANSFER_NAMES), default=None
    )
