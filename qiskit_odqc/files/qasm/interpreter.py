"""Running a program to get its circuit."""

from __future__ import annotations

from collections.abc import Callable
from typing import Any, NamedTuple

from qiskit.circuit import Barrier, Delay, QuantumCircuit, Qubit, Reset
from qiskit.exceptions import QiskitError

from ...output.programs.messages import PAIR, message
from . import syntax
from .assembly import assemble
from .assigning import Assigner, Storage, assigned_names
from .budget import Budget, OverBudget
from .control import Control
from .dialects import Ambiguity, Dialect, DialectName, detect
from .evaluation import Evaluator
from .faults import Fault, NotKnown
from .gates import Gates
from .jumps import Jumps
from .libraries import INCLUDES, plain
from .memory import Memory
from .parsing import parse
from .state import State
from .subroutines import Subroutines
from .syntax import Node
from .values import flattened


class Reading(NamedTuple):
    circuit: QuantumCircuit
    dialect: DialectName
    ambiguity: Ambiguity | None  # the first


def read_program(
    text: str, version: int, recognise: bool, named: DialectName | None, budget: Budget
) -> Reading:
    """Read a program without comments. Whatever is wrong with it raises a `Fault` with a line."""
    program = parse(text, version)
    dialect = Dialect(2) if version == 2 else Dialect(3, named or detect(program))
    storage = Storage(all_variables=dialect.from_qiskit)
    while True:
        state = State(dialect, budget)
        interpreter = _Interpreter(program, state, storage, recognise)
        try:
            return Reading(interpreter.circuit(), dialect.name, next(iter(state.ambiguities), None))
        except NotKnown as error:
            # Qiskit writes a parameter and a real input variable alike. Only a variable can be tested.
            inputs = {
                name for item, name in interpreter.memory.parameters.items() if item in error.parameters
            }
            if not inputs <= storage.inputs:
                storage = storage._replace(inputs=storage.inputs | inputs)
            elif storage.all_variables:  # Qiskit writes no program that needs a variable's value early
                storage = storage._replace(all_variables=False)
                dialect = Dialect(3, named or "specification")
            elif (assigned := assigned_names(program)) != storage.known_bits:
                storage = storage._replace(known_bits=assigned)
            else:
                raise


class _Interpreter:
    def __init__(self, program: syntax.Program, state: State, storage: Storage, recognise: bool) -> None:
        self._program, self._state = program, state
        self._outermost_line = 1
        self.memory = memory = Memory(state, program.words)
        self._evaluator = evaluator = Evaluator(state, memory, lambda *call: self._subroutines.invoke(*call))
        self._jumps = jumps = Jumps(state, memory, self._execute)
        self._gates = gates = Gates(state, memory, evaluator, jumps.run, recognise)
        self._assigner = assigner = Assigner(state, memory, evaluator, storage, program)
        self._subroutines: Subroutines = Subroutines(state, memory, evaluator, jumps)
        control = Control(state, memory, evaluator, assigner, jumps)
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
            self._assigner.store_known_bits()
            return assemble(state, self.memory)
        except OverBudget as error:
            error.line = self._outermost_line
            raise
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
        if state.is_global:
            self._outermost_line = node.line
        state.budget.grant_for(node)
        state.budget.spend(2)
        self._rules[type(node)](node)
        if len(temporaries) > kept:
            self.memory.release(kept)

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
        if state.dialect.version == 2 and node.kind == "barrier":  # pytket's may list bits; Qiskit's cannot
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
