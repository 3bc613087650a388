"""A circuit as OpenQASM 2 or 3."""

from __future__ import annotations

from collections.abc import Callable, Iterator, Mapping, Sequence
from typing import Any

from qiskit.circuit import (
    CASE_DEFAULT,
    ClassicalRegister,
    Clbit,
    Delay,
    Parameter,
    ParameterVectorElement,
    QuantumCircuit,
    Store,
)
from qiskit.circuit.classical import expr, types

from ...output.programs.messages import PAIR, RECEIVE, SEND
from ..qasm.inputs import numbered
from .expressions import angle, classical, duration, type_name
from .gates import GateWriter
from .names import Names, Unwritable

Labels = Mapping[Any, str]  # of the bits of the circuit or body at hand
_MESSAGES = (
    f"gate {PAIR}(qpu, number) half {{ }}",
    f"extern {SEND}(uint, uint, bit);",
    f"extern {RECEIVE}(uint, uint) -> bit;",
)


class Writer:
    """`origins` suggests names for bits that are in no register.

    After `text`, `labels` and `inputs` tell how it spells each bit and each input.
    """

    def __init__(self, circuit: QuantumCircuit, version: int, origins: Labels | None = None) -> None:
        self._circuit, self._version, self._origins = circuit, version, origins or {}
        self._names = Names(version)
        self._gates = GateWriter(version, self._names)
        self._parameters: dict[Parameter, str] = {}
        self._identifiers: dict[Any, str] = {}
        self._registers: dict[tuple[str, ...], str] = {}  # by the labels of their bits
        self._has_messages = False
        self.labels: dict[Any, str] = {}
        self.inputs: dict[str, str] = {}

    def text(self) -> str:
        circuit = self._circuit
        declarations = [*self._declare_bits(circuit.clbits, circuit.cregs, ("creg", "bit"))]
        if circuit.layout is not None and self._version == 3:
            self.labels.update({qubit: f"${place}" for place, qubit in enumerate(circuit.qubits)})
        else:
            declarations[:0] = self._declare_bits(circuit.qubits, circuit.qregs, ("qreg", "qubit"))
        inputs = list(self._inputs())
        statements = list(self._block(circuit, self.labels))
        header = (
            f"OPENQASM {self._version}.0;",
            f"""include "{"qelib1" if self._version == 2 else "stdgates"}.inc";""",
        )
        definitions = (*(_MESSAGES if self._has_messages else ()), *_with_delay_last(self._gates.definitions))
        return "\n".join([*header, *inputs, *definitions, *declarations, *statements, ""])

    def _need_three(self, what: str) -> None:
        if self._version == 2:
            raise Unwritable(f"it has {what}")

    def _inputs(self) -> Iterator[str]:
        counters = _counters(self._circuit) if self._circuit.num_parameters else ()
        parameters = [parameter for parameter in self._circuit.parameters if parameter not in counters]
        names = [self._names.new(_sortable_name(parameter)) for parameter in parameters]
        if names != sorted(names):  # a reader's circuit orders its parameters by these names
            names = [self._names.new(name) for name in numbered(names)]
        for parameter, name in zip(parameters, names, strict=True):
            self._need_three("unbound parameters")
            self._parameters[parameter] = self.inputs[parameter.name] = name
            yield f"input float[64] {name};"
        for variable in self._circuit.iter_input_vars():
            self.inputs[variable.name] = self._new(variable)
            yield f"input {type_name(variable.type)} {self.inputs[variable.name]};"

    def _new(self, identifier: Any) -> str:
        self._need_three("variables")
        self._identifiers[identifier] = self._names.new(identifier.name)
        return self._identifiers[identifier]

    def _declare_bits(
        self, bits: Sequence[Any], registers: Sequence[Any], words: tuple[str, str]
    ) -> Iterator[str]:
        """Registers that overlap earlier ones become aliases."""
        homes: dict[Any, Any] = {}
        aliases = []
        for register in filter(len, registers):
            if any(bit in homes for bit in register):
                aliases.append(register)
            else:
                homes.update(dict.fromkeys(register, register))
        for place, bit in enumerate(bits):
            if bit in self.labels:
                continue
            name = self._names.new(
                homes[bit].name if bit in homes else self._origins.get(bit, f"{words[1]}{place}")
            )
            if bit not in homes and self._version == 3:
                self.labels[bit] = name
                yield f"{words[1]} {name};"
                continue
            members = homes.get(bit, [bit])
            self.labels.update({member: f"{name}[{index}]" for index, member in enumerate(members)})
            self._registers[tuple(self.labels[member] for member in members)] = name
            yield (
                f"{words[0]} {name}[{len(members)}];"
                if self._version == 2
                else f"{words[1]}[{len(members)}] {name};"
            )
        for register in aliases if self._version == 3 else ():
            labels = tuple(self.labels[bit] for bit in register)
            if labels not in self._registers:
                self._registers[labels] = self._names.new(register.name)
                parts = (label.replace("[", "[{").replace("]", "}]") for label in labels)
                yield f"let {self._registers[labels]} = {' ++ '.join(parts)};"

    def _block(self, circuit: QuantumCircuit, labels: Labels) -> Iterator[str]:
        for variable in circuit.iter_declared_vars():
            yield f"{type_name(variable.type)} {self._new(variable)};"
        for stretch in circuit.iter_declared_stretches():
            yield f"stretch {self._new(stretch)};"
        if phase := self._gates.phase(circuit.global_phase, self._parameters):
            yield phase
        for item in circuit.data:
            qubits = [labels[qubit] for qubit in item.qubits]
            if item.is_control_flow():
                yield from self._control_flow(
                    item.operation, [*qubits, *map(labels.__getitem__, item.clbits)], labels
                )
            elif line := self._simple(item, qubits, labels):
                yield line

    def _simple(self, item: Any, qubits: list[str], labels: Labels) -> str:
        if item.is_standard_gate():
            return self._gates.statement(item, qubits, self._parameters)
        operation, name = item.operation, item.name
        if name == "measure":
            bit = labels[item.clbits[0]]
            return f"measure {qubits[0]} -> {bit};" if self._version == 2 else f"{bit} = measure {qubits[0]};"
        if name == "reset":
            return f"reset {qubits[0]};"
        if name in ("break_loop", "continue_loop"):
            return f"{name.removesuffix('_loop')};"
        if name in (PAIR, SEND, RECEIVE):
            return self._message(operation, (qubits or [labels[item.clbits[0]]])[0])
        if isinstance(operation, Store):
            return self._store(operation, labels)
        if isinstance(operation, Delay) and (self._version, operation.unit) != (2, "dt"):
            self._need_three("a delay that is not in dt")
            return f"delay[{self._duration(operation, labels)}] {qubits[0]};"
        return self._gates.statement(item, qubits, self._parameters)

    def _message(self, operation: Any, operand: str) -> str:
        self._need_three("messages")
        self._has_messages = True
        address = ", ".join(str(int(value)) for value in operation.params)
        if operation.name == PAIR:
            return f"{PAIR}({address}) {operand};"
        return (
            f"{SEND}({address}, {operand});"
            if operation.name == SEND
            else f"{operand} = {RECEIVE}({address});"
        )

    def _store(self, store: Store, labels: Labels) -> str:
        self._need_three("assignments")
        value = self._expression(store.rvalue, labels)
        if isinstance(register := getattr(store.lvalue, "var", None), ClassicalRegister):
            value = f"bit[{len(register)}](uint[{len(register)}]({value}))"
        return f"{self._expression(store.lvalue, labels)} = {value};"

    def _duration(self, operation: Any, labels: Labels) -> str:
        if isinstance(operation.duration, expr.Expr):
            return self._expression(operation.duration, labels)
        if operation.is_parameterized() and operation.name == "delay":
            return f"({angle(operation.duration, self._parameters)}) * {duration(1, operation.unit)}"
        return duration(float(operation.duration), operation.unit)

    def _expression(self, node: Any, labels: Labels) -> str:
        def name(leaf: Any) -> str:
            if not isinstance(leaf, ClassicalRegister):
                return labels[leaf] if isinstance(leaf, Clbit) else self._identifiers[leaf]
            if (bits := tuple(labels[bit] for bit in leaf)) not in self._registers:
                raise Unwritable(
                    f"it tests '{leaf.name}', whose bits are not those of a register of the circuit"
                )
            return self._registers[bits]

        if not isinstance(node, tuple):
            return classical(expr.lift(node), name)
        if isinstance(node[0], ClassicalRegister):
            return f"{name(node[0])} == {int(node[1])}"
        if self._version == 3:
            return name(node[0]) if node[1] else f"!{name(node[0])}"
        if (name(node[0]),) not in self._registers:
            raise Unwritable("it tests one bit of a register")
        return f"{self._registers[name(node[0]),]} == {int(node[1])}"

    def _control_flow(self, operation: Any, bits: list[str], labels: Labels) -> Iterator[str]:
        def inside(block: QuantumCircuit) -> list[str]:
            return list(self._block(block, dict(zip([*block.qubits, *block.clbits], bits, strict=True))))

        def braced(opening: str, block: QuantumCircuit) -> list[str]:
            return [f"{opening} {{", *(f"  {line}" for line in inside(block)), "}"]

        if self._version == 2:
            yield from self._plain_if(operation, labels, inside)
        elif operation.name == "if_else":
            yield from braced(f"if ({self._expression(operation.condition, labels)})", operation.blocks[0])
            for block in operation.blocks[1:]:
                yield from braced("else", block)
        elif operation.name == "switch_case":
            target = expr.lift(operation.target)
            width = 1 if target.type.kind is types.Bool else target.type.width
            yield f"switch (uint[{width}]({self._expression(target, labels)})) {{"
            for values, block in operation.cases_specifier():
                case = (
                    "default"
                    if CASE_DEFAULT in values
                    else f"case {', '.join(str(int(value)) for value in values)}"
                )
                yield from (f"  {line}" for line in braced(case, block))
            yield "}"
        else:
            yield from braced(self._opening(operation, labels), operation.blocks[0])

    def _opening(self, operation: Any, labels: Labels) -> str:
        if operation.name == "while_loop":
            return f"while ({self._expression(operation.condition, labels)})"
        if operation.name == "box":
            return "box" if operation.duration is None else f"box[{self._duration(operation, labels)}]"
        values, counter, _ = operation.params
        if isinstance(counter, expr.Var):
            declared = f"{type_name(counter.type)} {self._new(counter)}"
        else:
            declared = f"int {(name := self._names.new('round' if counter is None else counter.name))}"
            if counter is not None:
                self._parameters[counter] = f"(1.0 * {name})"  # so that no quotient is one of integers
        if not len(values):
            return f"for {declared} in [0:-1]"
        if isinstance(values, range):
            return f"for {declared} in [{values[0]}:{values.step}:{values[-1]}]"
        return f"for {declared} in {{{', '.join(map(str, values))}}}"

    def _plain_if(
        self, operation: Any, labels: Labels, inside: Callable[[QuantumCircuit], list[str]]
    ) -> Iterator[str]:
        """OpenQASM 2 conditions one operation at a time, on the value of a whole register."""
        if (
            operation.name != "if_else"
            or len(operation.blocks) > 1
            or not isinstance(operation.condition, tuple)
        ):
            raise Unwritable("it has control flow other than a test of a register's value")
        names = [item.name for item in operation.blocks[0].data]
        if "measure" in names[:-1] or "barrier" in names or "if_else" in names:
            raise Unwritable("a branch holds a barrier, another branch, or a measurement before its end")
        test = self._expression(operation.condition, labels)
        return (f"if ({test}) {line}" for line in inside(operation.blocks[0]))


def _sortable_name(parameter: Parameter) -> str:
    if not isinstance(parameter, ParameterVectorElement):
        return parameter.name
    return f"{parameter.vector.name}_{parameter.index:0{len(str(len(parameter.vector) - 1))}d}"


def _with_delay_last(definitions: Sequence[str]) -> Sequence[str]:
    """Qiskit's `from_qasm_str` misreads each gate that is defined after `opaque delay`."""
    if sum(" delay(" in line for line in definitions) > 1:  # a definition needs it
        return definitions
    return sorted(definitions, key=lambda line: line.startswith("opaque delay("))


def _counters(circuit: QuantumCircuit) -> set[Any]:
    """Qiskit counts a loop's counter among the circuit's parameters."""
    nested = [item.operation for item in circuit.data if item.is_control_flow()]
    own = {operation.params[1] for operation in nested if operation.name == "for_loop"}
    return own.union(
        *(_counters(block) for operation in nested for block in operation.blocks if block.num_parameters)
    )
