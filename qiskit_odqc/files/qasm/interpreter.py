"""Running a program to get its circuit."""

from __future__ import annotations

from collections.abc import Callable, Collection
from typing import Any

from qiskit.circuit import Barrier, Delay, QuantumCircuit, Qubit, Reset
from qiskit.exceptions import QiskitError

from ...programs.messages import PAIR, message
from . import syntax
from .assembly import assemble
from .assigning import Assigner
from .control import Control, length
from .dialects import Dialect, detect
from .evaluation import Evaluator
from .faults import Fault, NotKnown
from .gates import Gates
from .jumps import Jumps
from .libraries import INCLUDES, plain
from .memory import Memory
from .parsing import parse
from .sizing import Sizer
from .state import State
from .subroutines import Subroutines
from .syntax import Node
from .values import flattened


def read_program(text: str, version: int, recognise: bool) -> QuantumCircuit:
    """The circuit of a program without comments. Whatever is wrong with it raises a `Fault` with a line."""
    program = parse(text, version)
    dialect, run_time_inputs = detect(program, version), set[str]()
    while True:
        interpreter = _Interpreter(program, dialect, run_time_inputs, recognise)
        try:
            return interpreter.circuit()
        except NotKnown as error:
            # Qiskit writes a parameter and a real input variable alike. Only a variable can be tested.
            inputs = {item.name for item in interpreter.memory.parameters if item in error.parameters}
            if not inputs <= run_time_inputs:
                run_time_inputs |= inputs
            elif dialect.from_qiskit:  # it is not, since it needs a variable's value while it is read
                dialect = dialect._replace(from_qiskit=False)
            else:
                raise


class _Interpreter:
    def __init__(
        self, program: syntax.Program, dialect: Dialect, run_time_inputs: Collection[str], recognise: bool
    ) -> None:
        self._program = program
        self._state = state = State(dialect)
        self.memory = memory = Memory(state, program.words)
        self._evaluator = evaluator = Evaluator(state, memory, lambda *call: self._subroutines.invoke(*call))
        self._jumps = jumps = Jumps(state, memory, self._execute)
        self._gates = gates = Gates(state, memory, evaluator, jumps.run, recognise)
        assigner = Assigner(state, memory, evaluator, run_time_inputs)
        sizer = Sizer(state, self._length, gates.sizes)
        control = Control(state, memory, evaluator, assigner, jumps, sizer)
        self._subroutines: Subroutines = Subroutines(state, memory, evaluator, assigner, jumps, sizer)
        self._rules: dict[type, Callable[[Any], None]] = {
            syntax.GateCall: self._call,
            syntax.Assignment: assigner.assign,
            syntax.Declaration: assigner.declare,
            syntax.Alias: assigner.alias,
            syntax.Directive: self._directive,
            syntax.GateDefinition: self._define,
            syntax.Subroutine: self._define,
            syntax.Extern: self._define,
            syntax.Branch: control.branch,
            syntax.For: control.for_loop,
            syntax.While: control.while_loop,
            syntax.Switch: control.switch,
            syntax.Box: control.box,
            syntax.Group: lambda node: jumps.scoped(node.body),
            syntax.Jump: self._jump,
            syntax.Include: self._include,
            syntax.Pragma: self._pragma,
            syntax.MatrixGate: gates.matrix_gate,
        }

    def circuit(self) -> QuantumCircuit:
        state = self._state
        try:
            with self._jumps.exit("end"):
                self._jumps.run(self._program.statements)
            return assemble(state, self.memory)
        except Fault as error:
            error.line = error.line or state.line
            raise
        except RecursionError:
            raise Fault("the program is nested too deeply; flatten it", state.line) from None
        except ZeroDivisionError:
            raise Fault("this divides by zero", state.line) from None
        except OverflowError:
            raise Fault("a number here is too large", state.line) from None
        except (QiskitError, TypeError, ValueError) as error:  # Qiskit's refusals, and the limits
            raise Fault(getattr(error, "message", str(error)), state.line) from None

    def _execute(self, node: Node) -> None:
        state, temporaries = self._state, self.memory.temporaries
        state.line, kept = node.line, len(temporaries)
        state.step()
        self._rules[type(node)](node)
        if len(temporaries) > kept:
            self.memory.release(kept)

    def _length(self, values: Node) -> int:
        if isinstance(values, syntax.Span):
            return length(self._evaluator.rounds(values))
        return len(values.items) if isinstance(values, syntax.Listing) else 0

    def _call(self, node: syntax.GateCall) -> None:
        # Stim names subroutines like library gates, so a subroutine comes first.
        if node.name not in self._subroutines:
            self._gates.call(node)
        elif node.modifiers:
            raise Fault(f"'{node.name}' is a subroutine, and only a gate takes modifiers")
        else:  # the specification's examples also pass qubits as a gate takes them
            self._evaluator.call(syntax.Call(node.name, node.arguments + node.operands))

    def _define(self, node: syntax.GateDefinition | syntax.Subroutine | syntax.Extern) -> None:
        if not self._state.is_global:
            raise Fault(f"define '{node.name}' outside all braces")
        if node.name in self._gates.own or node.name in self._subroutines:
            raise Fault(f"'{node.name}' is already defined; choose another name")
        if isinstance(node, syntax.Subroutine):
            self._subroutines.define(node)
        elif isinstance(node, syntax.Extern):
            self._subroutines.extern(node)
        elif (node.name, len(node.parameters), len(node.qubits), node.body) == (PAIR, 2, 1, ()):
            self._gates.own[PAIR] = plain(lambda peer, number: message(PAIR, int(peer), int(number)), 2, 1)
        else:
            self._gates.define(node)

    def _directive(self, node: syntax.Directive) -> None:
        state, evaluator = self._state, self._evaluator
        operands = node.operands
        if (
            state.dialect.version == 2 and node.kind == "barrier"
        ):  # pytket's may list bits, which Qiskit's cannot
            operands = tuple(item for item in operands if isinstance(evaluator.value(item), Qubit | tuple))
        qubits = flattened(map(evaluator.qubits, operands))
        if not node.operands:
            if node.kind == "reset" or state.in_gate:
                raise Fault(f"'{node.kind}' needs qubits here")
            qubits = self.memory.qubits
        if node.kind == "barrier" and qubits:
            spanned = tuple(dict.fromkeys(qubits))
            state.emit(Barrier(len(spanned)), spanned)
        elif node.kind in ("reset", "delay"):
            operation = Reset() if node.kind == "reset" else _delay(*evaluator.duration(node.duration))
            for qubit in qubits:
                state.emit(operation, (qubit,))

    def _jump(self, node: syntax.Jump) -> None:
        if node.kind == "return":
            self._subroutines.give_back(node)
        else:
            self._jumps.jump(self._jumps.destination(node.kind))

    def _include(self, node: syntax.Include) -> None:
        if node.name not in INCLUDES:  # the others are in the text already
            raise Fault(f"'{node.name}' cannot be included here")
        self._gates.include(node.name)

    def _pragma(self, node: syntax.Pragma) -> None:
        """Others, such as Braket's `verbatim` and `result`, leave the circuit as it is."""
        if node.words[:2] == ("braket", "noise"):
            raise Fault("a circuit cannot hold noise ('pragma braket noise'); export it without")


def _delay(amount: Any, unit: str | None) -> Delay:
    return Delay(amount) if unit is None else Delay(amount, unit)
