"""Defining gates and applying them."""

from __future__ import annotations

from collections.abc import Callable, Iterable, Sequence
from functools import lru_cache
from itertools import count
from typing import Any

import numpy as np
from qiskit.circuit import Delay, Gate, Parameter, ParameterExpression, QuantumCircuit, Qubit, Reset
from qiskit.circuit.library import UnitaryGate

from ...support.limits import check_bits, check_nesting
from ...support.qiskit_internals import extend
from . import syntax
from .budget import weight
from .dialects import Ambiguity, is_qiskits_definition
from .evaluation import Evaluator
from .faults import Fault, NotKnown
from .libraries import BRAKET, CURRENT_PHASES, INCLUDES, QISKIT, STANDARD, Applied, GateKind, built_in, plain
from .memory import Memory
from .modifiers import modified
from .recognition import Candidate
from .runtime import whole_samples
from .state import Block, ControlFlow, State
from .values import Type, describe, flattened

_REMEMBERED = 4096
_PHASES_BETWEEN_WEIGHINGS = 64  # weighing a symbolic sum costs about as much as adding so many terms to it


class DefinedGate(Gate):
    """A program's own gate. Its angles go into `template`, in place of `symbols`, only when it is opened."""

    def __init__(
        self, name: str, angles: Sequence[Any], template: QuantumCircuit, symbols: Sequence[Parameter]
    ):
        super().__init__(name, template.num_qubits, list(angles))
        self._template, self._symbols = template, symbols

    def _define(self) -> None:
        values = dict(zip(self._symbols, self.params, strict=True))
        self.definition = self._template.assign_parameters(values, strict=False)


class Gates:
    """`run` executes statements. `recognise` lets a definition that equals a gate of Qiskit's become it."""

    def __init__(
        self,
        state: State,
        memory: Memory,
        evaluator: Evaluator,
        run: Callable[[syntax.Nodes], None],
        recognise: bool,
    ) -> None:
        self._state, self._memory, self._evaluator = state, memory, evaluator
        self._run, self._recognise = run, recognise
        self.own: dict[str, GateKind] = {}
        self._library = {**(BRAKET if state.dialect.version == 3 else {}), **built_in(state.dialect.version)}
        self._in_qiskits_definition = False
        self._called: list[GateKind] = []  # by the definition that is being read
        self._numbers, self._phases = count(), count()
        self._modified = lru_cache(_REMEMBERED)(self._apply_modified)

    def include(self, name: str) -> None:
        self._library = {
            **{key: kind for key, kind in self._library.items() if BRAKET.get(key) is not kind},
            **INCLUDES[name],
            **built_in(self._state.dialect.version),
        }

    def call(self, node: syntax.GateCall) -> None:
        state, evaluator = self._state, self._evaluator
        kind = self.own.get(node.name) or self._library.get(node.name)
        if kind is None:
            raise self._undefined(node.name)
        if len(node.arguments) != kind.angles:
            if not node.arguments:
                raise Fault(f"'{node.name}' has no angles; give them in brackets")
            raise Fault(f"'{node.name}' takes {kind.angles} angles, not {len(node.arguments)}")
        angles = tuple([evaluator.angle(argument) for argument in node.arguments])
        gate, width = self._applied(node, kind, angles)
        operands = [evaluator.qubits(operand) for operand in node.operands]
        if node.name == "id" and state.dialect.version == 2 and node.name not in self.own and operands:
            operands = [tuple(flattened(operands))]  # PennyLane's takes any number of qubits
        # A global phase may name qubits, which it leaves alone.
        if len(operands) != width and (kind.qubits or len(operands) < width):
            raise Fault(f"'{node.name}' acts on {width} qubits here, not {len(operands)}")
        for qubits in _broadcast(operands[:width]):
            if width:
                state.emit(gate.operation, qubits, (), gate.size)
            if gate.phase != 0:
                state.block.phase += gate.phase
                if next(self._phases) % _PHASES_BETWEEN_WEIGHINGS == 0:
                    state.budget.spend(weight(state.block.phase))

    def _applied(self, node: syntax.GateCall, kind: GateKind, angles: tuple[Any, ...]) -> tuple[Applied, int]:
        """The gate with its phase and modifiers, and its number of qubits."""
        state = self._state
        varies = node.name in CURRENT_PHASES and node.name not in self.own and not self._in_qiskits_definition
        phase = CURRENT_PHASES[node.name](*angles) if varies else 0.0
        is_disputed = kind.has_disputed_phase or phase != 0
        phase = phase if state.dialect.has_current_phases else 0.0
        state.budget.spend(2 + 16 * len(angles))
        if state.in_gate:
            copies = kind.copies * max(map(self._symbols_in, node.arguments), default=1)
            self._called.append(kind._replace(copies=copies, has_disputed_phase=is_disputed))
        elif kind.copies > 1 and any(isinstance(angle, ParameterExpression) for angle in angles):
            state.budget.spend(kind.copies)
        if not node.modifiers:
            gate = kind.apply(*angles)
            return gate._replace(phase=phase) if varies else gate, kind.qubits
        controls, exponents = self._modifiers(node.modifiers)
        if is_disputed and (controls or any(map(_is_fraction, exponents))):
            what = "the phase of U, u2 or u3 shows under this modifier, and tools disagree on it"
            state.ambiguities.append(Ambiguity(state.line, what))
        return self._modified(kind, angles, phase, controls, exponents), kind.qubits + len(controls)

    def _symbols_in(self, angle: syntax.Node) -> int:
        variables = (self._state.find(part.name) for part in syntax.walk(angle) if type(part) is syntax.Name)
        return sum(isinstance(variable.value, ParameterExpression) for variable in variables if variable)

    def _undefined(self, name: str) -> Fault:
        if name in STANDARD:
            library = "stdgates.inc" if self._state.dialect.version == 3 else "qelib1.inc"
            return Fault(f"""'{name}' is not defined; add include "{library}";""")
        hint = ", or leave out the include if this is Braket's" if name in BRAKET else ""
        return Fault(f"'{name}' is not defined; define it before it is used{hint}")

    def _modifiers(self, modifiers: Iterable[syntax.Modifier]) -> tuple[tuple[bool, ...], tuple[Any, ...]]:
        """Controls commute with powers, so each can be gathered apart."""
        controls: list[bool] = []
        exponents: list[Any] = []
        for kind, argument in modifiers:
            if kind in ("inv", "pow"):
                exponents.insert(0, None if kind == "inv" else self._evaluator.angle(argument))
                continue
            number = 1 if argument is None else self._evaluator.integer(argument, "the number of controls")
            if number < 1:
                raise Fault(f"the number of controls must be positive, not {number}")
            check_bits(len(controls) + number, 0)
            controls += [kind == "ctrl"] * number
        return tuple(controls), tuple(exponents)

    def _apply_modified(self, kind: GateKind, angles: Sequence[Any], phase: Any, *modifiers: Any) -> Applied:
        gate = kind.apply(*angles)
        return modified(gate._replace(phase=gate.phase + phase), self._state.budget, *modifiers)

    def matrix_gate(self, node: syntax.MatrixGate) -> None:
        rows = [[self._evaluator.real(entry) for entry in row] for row in node.rows]
        qubits = flattened(map(self._evaluator.qubits, node.operands))
        for entry in (entry for row in rows for entry in row if not isinstance(entry, int | float | complex)):
            raise Fault(f"a matrix holds numbers, not {describe(entry)}")
        if {len(rows), *map(len, rows)} != {2 ** len(qubits)}:
            raise Fault(f"a matrix on {len(qubits)} qubits needs {2 ** len(qubits)} rows and columns")
        (reverse,) = _broadcast(qubits[::-1])  # Braket's first qubit is the highest bit, Qiskit's the lowest
        if not (np.abs(matrix := np.array(rows, complex)) < 2).all():
            raise Fault("this matrix is not unitary")
        self._state.emit(UnitaryGate(matrix), reverse)

    def define(self, node: syntax.GateDefinition) -> None:
        if node.name in built_in(self._state.dialect.version) and node.name != "gphase":
            raise Fault(f"'{node.name}' is built in; choose another name")
        angles, qubits = len(node.parameters), len(node.qubits)
        # Qiskit takes a gate for its own if the names agree.
        name = f"{node.name}_" if node.name in QISKIT else node.name
        if (node.name, angles, qubits, node.body) == ("delay", 1, 1, None):  # OpenQASM 2 has no other form
            self.own[node.name] = plain(lambda samples: Delay(whole_samples(samples)), 1, 1)
            return
        if node.body is None:
            self.own[node.name] = plain(lambda *values: Gate(name, qubits, list(values)), angles, qubits)
            return
        called = self._called = []
        apply = self._by_template(node, name)
        depth = 1 + max((kind.depth for kind in called), default=0)
        copies = max((kind.copies for kind in called), default=1)
        is_disputed = any(kind.has_disputed_phase for kind in called)
        check_nesting(depth)
        if self._recognise and (candidate := Candidate.named(node.name, angles, qubits, self._state.budget)):
            phase_was_dropped = self._state.dialect.from_qiskit and is_qiskits_definition(node)
            apply = self._recognised(apply, candidate, phase_was_dropped)
        if node.name == "global_phase" and (angles, qubits, node.body) == (1, 0, ()):
            apply = built_in(3)["gphase"].apply  # Qiskit's GlobalPhaseGate, which it exports empty
        self.own[node.name] = GateKind(
            angles, qubits, lru_cache(_REMEMBERED)(apply), depth, copies, is_disputed
        )

    def _by_template(self, node: syntax.GateDefinition, name: str) -> Callable[..., Applied]:
        symbols = [Parameter(f"_angle{next(self._numbers)}") for _ in node.parameters]

        def each_time(*angles: Any) -> Applied:
            definition, size = self._expanded(node, angles)
            unbound = definition.parameters
            return Applied(DefinedGate(name, unbound, definition, unbound), 0.0, size)

        try:
            template, size = self._expanded(node, symbols)
        except NotKnown as error:
            if error.parameters.isdisjoint(symbols):
                raise
            return each_time
        if not node.qubits:
            return lambda *angles: Applied(
                None, DefinedGate(name, angles, template, symbols).definition.global_phase
            )
        return lambda *angles: Applied(DefinedGate(name, angles, template, symbols), 0.0, size)

    def _expanded(self, node: syntax.GateDefinition, angles: Sequence[Any]) -> tuple[QuantumCircuit, int]:
        """The gate's definition at these angles, and its size."""
        state, definition = self._state, QuantumCircuit(len(node.qubits))
        outer = state.operations, state.line, self._in_qiskits_definition
        state.operations = 0
        self._in_qiskits_definition = is_qiskits_definition(node)
        state.budget.spend(50 + 2 * len(node.qubits))
        try:
            with state.filling("gate") as block, self._memory.frame("gate"):
                for name, angle in zip(node.parameters, angles, strict=True):
                    state.declare(name, Type("float"), angle, True)
                for name, qubit in zip(node.qubits, definition.qubits, strict=True):
                    state.declare(name, Type("qubit"), qubit, True)
                self._run(node.body or ())
            size = max(state.operations, 1)
        finally:
            state.operations, self._in_qiskits_definition = outer[0], outer[2]
        state.line = outer[1]
        _fill(definition, block, node.name)
        return definition, size

    @staticmethod
    def _recognised(
        own: Callable[..., Applied], candidate: Candidate, phase_was_dropped: bool
    ) -> Callable[..., Applied]:
        """Qiskit's exporter drops a definition's phase, and may write one that holds for one angle only."""
        for_all = lru_cache(1)(lambda: candidate.phase_for_all(own, phase_was_dropped))

        def apply(*angles: Any) -> Applied:
            phase = for_all()
            if phase is None and angles and candidate.has_controls:
                phase = candidate.phase_at(own, angles)
            if phase is None:
                return own(*angles)
            size = own(*angles).size if candidate.has_controls else 1
            return Applied(candidate.apply(*angles).operation, 0.0 if phase_was_dropped else phase, size)

        return apply


def _is_fraction(exponent: Any) -> bool:
    return exponent is not None and not (isinstance(exponent, float) and exponent.is_integer())


def _fill(definition: QuantumCircuit, block: Block, name: str) -> None:
    for item in block.items:
        if isinstance(item, ControlFlow) or item.clbits or isinstance(item.operation, Reset | Delay):
            raise Fault(f"the gate '{name}' may hold only gates; make it a subroutine")
        extend(definition, (item,))
    definition.global_phase = block.phase


def _broadcast(operands: Sequence[Qubit | tuple[Qubit, ...]]) -> list[tuple[Qubit, ...]]:
    sizes = {len(operand) for operand in operands if type(operand) is tuple}
    if len(sizes) > 1:
        raise Fault(f"the registers of one gate must have one size, not {sorted(sizes)}")
    groups: list[Any] = [tuple(operands)]
    if sizes:
        columns = [item if type(item) is tuple else [item] * min(sizes) for item in operands]
        groups = list(zip(*columns, strict=True))
    if len(operands) > 1 and any(len(set(group)) < len(group) for group in groups):
        raise Fault("a gate cannot act on the same qubit twice")
    return groups
