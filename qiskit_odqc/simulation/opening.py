"""Opens a circuit's gates for a simulator, which goes by their names."""

from __future__ import annotations

from collections.abc import Callable, Collection
from functools import cache
from typing import Any

from qiskit.circuit import Barrier, Delay, Measure, Reset, Store
from qiskit_aer import AerSimulator

from ..circuits.axes import has_matrix, matrix_of
from ..circuits.cliffords import named_gates
from ..circuits.definitions import definition_of
from ..circuits.instructions import BELL_PAIR, BellPair
from ..circuits.library import STANDARD_GATES, is_users_own
from ..circuits.operations import JUMPS, Action, Op, Scope, mapped, standard_action, walk
from ..circuits.unrolling import TO_CX, unroll
from ..support.errors import DistributionError

PORTABLE = frozenset((*STANDARD_GATES, "unitary", "mcx", "mcphase"))  # `transpile` can translate these

_NOT_GATES = (Measure, Reset, Barrier, Delay, Store, *JUMPS)
_NAMED_CLIFFORDS = ("id", "x", "y", "z", "h", "s", "sdg", "sx", "sxdg", "cx", "cy", "cz", "swap")
_STABILISER_NAMES = frozenset((*_NAMED_CLIFFORDS, "measure", "reset", "barrier", "delay", "if_else"))
# Noise models go by label, so these keep a chip's errors off a pair, and put the link's on it.
_PAIR_H, _PAIR_CX = standard_action("h", (), f"{BELL_PAIR}_start"), standard_action("cx", (), BELL_PAIR)


@cache
def gates_of(method: str) -> frozenset[str]:
    """The gates that stay whole for this method of Aer's."""
    known = frozenset(AerSimulator(method=method).configuration().basis_gates)
    return known & (PORTABLE | {"initialize"} if method == "statevector" else PORTABLE - {"mcx", "mcphase"})


def is_aers_own(operation: Any) -> bool:
    return type(operation).__module__.startswith("qiskit_aer.")


def opened(
    scope: Scope, known: Collection[str] | None = None, opaque: Callable[[Any], bool] = is_aers_own
) -> Scope:
    """An equal scope in which every gate is the one that Qiskit means by its name.

    Args:
        known: the names of Qiskit's own gates that may stay, by default those of Aer's state vector.
        opaque: whether an operation without a definition may stay.
    """
    names = gates_of("statevector") if known is None else known

    def is_known(action: Action) -> bool:
        return action.name in names and (action.standard or not is_users_own(action.operation))

    result = unroll(scope, TO_CX, is_known)
    for action, _, _, bodies in walk(result.ops):
        if action.standard or bodies or is_known(action) or isinstance(action.operation, _NOT_GATES):
            continue
        if action.name in PORTABLE or not opaque(action.operation):
            raise DistributionError(f"'{action.name}' has no definition, so it cannot be run; give it one")
    return result


def opened_for_noise(scope: Scope) -> Scope:
    """Opened, with labels on the gates of each Bell pair and on no others."""

    def labelled(op: Op) -> list[Op]:
        if op.action.name != BELL_PAIR or definition_of(op.action.operation) != BellPair().definition:
            return [op]
        return [Op(_PAIR_H, op.qubits[:1]), Op(_PAIR_CX, op.qubits)]

    def unlabelled(op: Op) -> list[Op]:
        if not op.action.standard or op.action.label is None or op.action in (_PAIR_H, _PAIR_CX):
            return [op]
        return [op._replace(action=standard_action(op.action.name, op.action.params))]

    return mapped(opened(mapped(scope, labelled)), unlabelled)


def as_clifford(scope: Scope) -> Scope | None:
    """An opened scope in gates of Aer's stabiliser method, up to a phase, or None if there are none such."""

    @cache
    def spelled(action: Action, width: int) -> tuple[Op, ...] | None:
        return named_gates(matrix_of(action)) if width <= 2 and has_matrix(action) else None

    def named(op: Op) -> list[Op]:
        if op.action.name in _STABILISER_NAMES:
            return [op]
        gates = spelled(op.action, len(op.qubits)) or ()
        return [Op(gate.action, tuple(op.qubits[wire] for wire in gate.qubits)) for gate in gates]

    others = (op for op in walk(scope.ops) if op.action.name not in _STABILISER_NAMES)
    return None if any(spelled(op.action, len(op.qubits)) is None for op in others) else mapped(scope, named)
