"""Subroutines, which are inlined at each call, and functions."""

from __future__ import annotations

from qiskit.circuit import Clbit, Qubit

from ...output.programs.messages import RECEIVE, SEND, message
from . import folding, runtime, syntax
from .evaluation import Evaluator, Part, convert, type_of_bits, width_of
from .faults import Fault
from .jumps import Jumps
from .memory import Memory
from .state import State
from .values import RUN_TIME, Bits, Type, Value, as_integer, describe, flattened


class Subroutines:
    def __init__(self, state: State, memory: Memory, evaluator: Evaluator, jumps: Jumps) -> None:
        self._state, self._memory, self._evaluator, self._jumps = state, memory, evaluator, jumps
        self._defined: dict[str, syntax.Subroutine] = {}
        self._externs: set[str] = set()

    def __contains__(self, name: object) -> bool:
        return name in self._defined or name in self._externs

    def define(self, node: syntax.Subroutine) -> None:
        self._defined[node.name] = node

    def extern(self, node: syntax.Extern) -> None:
        if node.name not in (SEND, RECEIVE):  # which the programs that we write for each QPU declare
            raise Fault(f"Qiskit cannot call the 'extern' function '{node.name}'; write it as a subroutine")
        self._externs.add(node.name)

    def invoke(self, name: str, arguments: list[Value], destination: Value = None) -> Value:
        """`destination` is the bits, if any, that the caller will put the result in."""
        if name in self._defined:
            return self._inline(self._defined[name], arguments, destination)
        if name in self._externs:
            return self._message(name, arguments, destination)
        if name in ("pow", "mod") and len(arguments) == 2:
            return self._evaluator.combine("**" if name == "pow" else "%", *arguments)
        if name == "popcount" and len(arguments) == 1 and isinstance(arguments[0], RUN_TIME):
            self._state.budget.spend(16 * width_of(arguments[0], 1))
            return runtime.count_ones(arguments[0])
        if name == "sizeof" and len(arguments) == 1 and isinstance(arguments[0], Bits):
            return len(arguments[0].bits)
        return folding.call(name, arguments)

    def _message(self, name: str, arguments: list[Value], destination: Value) -> Value:
        bit = destination if name == RECEIVE else arguments[-1] if arguments else None
        if len(arguments) != (2 if name == RECEIVE else 3) or not isinstance(bit, Clbit):
            raise Fault(f"write `{SEND}(qpu, number, bit);` or `bit = {RECEIVE}(qpu, number);`")
        peer, number = (as_integer(value, f"an argument of '{name}'") for value in arguments[:2])
        self._state.emit(message(name, peer, number), (), (bit,))
        return bit

    def _inline(self, node: syntax.Subroutine, arguments: list[Value], destination: Value) -> Value:
        state, memory, line = self._state, self._memory, self._state.line
        if len(arguments) != len(node.parameters):
            raise Fault(f"'{node.name}' takes {len(node.parameters)} arguments, not {len(arguments)}")
        state.budget.spend(20 + 2 * len(arguments))
        qubits = flattened(value for value in arguments if isinstance(value, Qubit | tuple))
        if len(set(qubits)) < len(qubits):
            raise Fault(f"'{node.name}' is given the same qubit twice")
        with memory.frame("subroutine"):
            for (declared, name), value in zip(node.parameters, arguments, strict=True):
                self._bind(name, self._evaluator.type(declared), value)
            result = node.result and memory.temporary(node.name, self._evaluator.type(node.result))
            can_offer = isinstance(destination, Clbit | Bits) and all(map(runtime.is_fixed, arguments))
            if result and can_offer and type_of_bits(destination) == result.type:
                self._offer(node, result.type, destination)
            with self._jumps.exit("return", result=result):
                self._jumps.run(node.body)
        state.line = line
        if result is not None and result.value is None:
            raise Fault(f"'{node.name}' ends without returning a value")
        return None if result is None else result.value

    def _bind(self, name: str, declared: Type, value: Value) -> None:
        state = self._state
        if declared.kind == "qubit":
            qubits = value if isinstance(value, tuple) else (value,)
            if not isinstance(value, Qubit | tuple) or len(qubits) != (declared.width or 1):
                raise Fault(
                    f"'{name}' takes {declared.width or 1} qubits, not {describe(value)} of another size"
                )
            state.declare(name, declared, qubits[0] if declared.width is None else qubits, True)
        elif declared.shape is None:
            state.declare(name, declared, convert(value, declared))
        elif not isinstance(value, list) or (declared.shape and len(value) != declared.shape[0]):
            raise Fault(
                f"'{name}' takes an array of shape {declared.shape}, not {describe(value)} of another"
            )
        else:  # by reference, so it can change only where no outcome decides whether it does
            state.declare(name, declared, value, isinstance(value, Part)).block = state.blocks[0]

    def _offer(self, node: syntax.Subroutine, declared: Type, destination: Value) -> None:
        """Measure straight into the caller's bits, so that the circuit needs no others."""
        returned = node.returned
        if all(type(value) is syntax.Measurement for value in returned):
            self._state.frames[-1].offers["return", declared] = destination
        elif type(returned[0]) is syntax.Name and all(value == returned[0] for value in returned):
            self._state.frames[-1].offers[returned[0].name, declared] = destination

    def give_back(self, node: syntax.Jump) -> None:
        """A `return` statement."""
        destination = self._jumps.destination("return")
        result = destination.result
        if (result is None) != (node.value is None):
            raise Fault("'return' needs a value if, and only if, its subroutine declares one with ->")
        if result is not None:
            frame = next(frame for frame in reversed(self._state.frames) if frame.routine)
            offered = frame.offers.get(("return", result.type))
            if offered is not None:
                self._evaluator.measure(self._evaluator.qubits(node.value.operand), offered)
                result.value, result.stored, result.offered = offered, True, offered
            else:
                value = convert(self._evaluator.for_type(node.value, result.type), result.type)
                if self._jumps.is_certain(destination) and not result.stored:
                    result.value = value
                else:
                    if not result.stored:
                        self._memory.give_storage(result)
                    self._memory.store(result.value, value)
        self._jumps.jump(destination)
