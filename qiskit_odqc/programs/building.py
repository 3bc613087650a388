"""Turning each QPU's statements into a circuit."""

from __future__ import annotations

from collections.abc import Iterable, Sequence
from typing import Any

from qiskit.circuit import (
    CircuitInstruction,
    ClassicalRegister,
    Clbit,
    ForLoopOp,
    IfElseOp,
    Parameter,
    QuantumCircuit,
    Qubit,
    Store,
    SwitchCaseOp,
    WhileLoopOp,
)
from qiskit.circuit.classical import expr

from ..frontend.operations import JUMPS
from ..running.counts import OUTCOMES_KEY
from .splitting import Splitter
from .statements import Body, Statement, StatementReader, leaves, within

RESULTS_KEY, INITIAL_KEY, FINAL_KEY = "odqc_results", "odqc_initial_qubits", "odqc_final_qubits"


def split_programs(executable: QuantumCircuit, qpus: int) -> list[QuantumCircuit]:
    """A circuit for each QPU. They take over the executable's operations, so pass one that is not kept."""
    owners = {
        qubit: int(register.name.lstrip("qpucom")) for register in executable.qregs for qubit in register
    }
    splitter = Splitter(owners, qpus)
    bodies = splitter.split(StatementReader(executable).read())
    own = [[qubit for qubit in executable.qubits if owners[qubit] == qpu] for qpu in range(qpus)]
    programs = [_program(executable, own[qpu], bodies[qpu], qpu) for qpu in range(qpus)]
    users_bits = executable.clbits[: executable.num_clbits - executable.metadata[OUTCOMES_KEY]]
    for index, bit in enumerate(users_bits):
        if bit in splitter.writers:
            holders, writer = splitter.holders[bit], splitter.writers[bit]
            program = programs[writer if writer in holders else min(holders)]
            program.metadata[RESULTS_KEY].append([index, program.find_bit(bit).index])
    for key in (INITIAL_KEY, FINAL_KEY):
        for logical, wire in enumerate(executable.metadata[key]):
            program = programs[owners[executable.qubits[wire]]]
            program.metadata[key].append([logical, program.find_bit(executable.qubits[wire]).index])
    return programs


def _program(executable: QuantumCircuit, qubits: Sequence[Qubit], body: Body, qpu: int) -> QuantumCircuit:
    metadata = {"odqc_qpu": qpu, RESULTS_KEY: [], INITIAL_KEY: [], FINAL_KEY: []}
    program, used = (
        QuantumCircuit(name=f"{executable.name}_qpu{qpu}", metadata=metadata),
        _Used(body.statements),
    )
    program.add_bits([*qubits, *(bit for bit in executable.clbits if bit in used.clbits)])
    bits = {*qubits, *used.clbits}
    for register in dict.fromkeys([*executable.qregs, *executable.cregs, *used.registers]):
        if len(register) and bits.issuperset(register):
            program.add_register(register)
    inputs = set(executable.iter_input_vars())
    outermost = {*executable.iter_declared_vars(), *executable.iter_declared_stretches()}
    for identifier in used.identifiers:
        if identifier in inputs:
            program.add_input(identifier)
        elif identifier in outermost:
            _declare(program, identifier)
    _fill(program, body)
    return program


def _declare(circuit: QuantumCircuit, identifier: Any) -> None:
    (circuit.add_stretch if isinstance(identifier, expr.Stretch) else circuit.add_uninitialized_var)(
        identifier
    )


class _Used:
    """What some statements need, in the order of first use."""

    def __init__(self, statements: Iterable[Statement]) -> None:
        self.qubits: dict[Qubit, None] = {}
        self.clbits: dict[Clbit, None] = {}
        self.registers: dict[ClassicalRegister, None] = {}
        self.identifiers: dict[expr.Var | expr.Stretch, None] = {}
        self.jumps = False
        for statement in (inner for outer in statements for inner in within(outer)):
            self.qubits.update(dict.fromkeys(statement.qubits))
            self.clbits.update(dict.fromkeys([*statement.clbits, *statement.reads, *statement.writes]))
            self.jumps |= isinstance(statement.operation, JUMPS)
            for leaf in (leaf for node in _expressions(statement) for leaf in leaves(node)):
                if not isinstance(leaf, Clbit):
                    (self.registers if isinstance(leaf, ClassicalRegister) else self.identifiers)[leaf] = None


def _expressions(statement: Statement) -> Sequence[Any]:
    operation = statement.operation
    if isinstance(operation, Store):
        return operation.lvalue, operation.rvalue
    if operation.name in ("delay", "box"):
        return (operation.duration,)
    return (statement.tested,) if statement.bodies else ()


def _fill(circuit: QuantumCircuit, body: Body) -> None:
    circuit.global_phase = body.phase
    for statement in body.statements:
        operation = statement.operation
        if statement.bodies:
            circuit._append(_control_flow(statement, circuit))
        elif isinstance(operation, JUMPS):
            jump = type(operation)(circuit.num_qubits, circuit.num_clbits)
            circuit._append(CircuitInstruction(jump, circuit.qubits, circuit.clbits))
        else:
            circuit._append(CircuitInstruction(operation, statement.qubits, statement.clbits))


def _control_flow(statement: Statement, outer: QuantumCircuit) -> CircuitInstruction:
    operation, used = statement.operation, _Used([statement])
    # A jump must span its whole loop.
    qubits, clbits = (outer.qubits, outer.clbits) if used.jumps else (used.qubits, used.clbits)
    blocks = []
    for body, original in zip(statement.bodies, operation.blocks, strict=True):
        block = QuantumCircuit([*qubits, *clbits], *used.registers, name=original.name)
        for identifier in _Used(body.statements).identifiers if used.identifiers else ():
            if _has(outer, identifier):
                block.add_capture(identifier)
            elif identifier in original.iter_input_vars():  # a loop's counter
                block.add_input(identifier)
            elif _has(original, identifier):
                _declare(block, identifier)
        _fill(block, body)
        blocks.append(block)
    return CircuitInstruction(_with_blocks(statement, blocks), list(qubits), list(clbits))


def _has(circuit: QuantumCircuit, identifier: Any) -> bool:
    return (circuit.has_stretch if isinstance(identifier, expr.Stretch) else circuit.has_var)(identifier)


def _with_blocks(statement: Statement, blocks: list[QuantumCircuit]) -> Any:
    operation = statement.operation
    if isinstance(operation, SwitchCaseOp):
        labels = (values for values, _ in operation.cases_specifier())
        return SwitchCaseOp(statement.tested, list(zip(labels, blocks, strict=True)), label=operation.label)
    if isinstance(operation, IfElseOp | WhileLoopOp):
        return type(operation)(statement.tested, *blocks, label=operation.label)
    if operation.name == "for_loop" and isinstance(operation.params[1], Parameter):
        values, counter, _ = operation.params
        return ForLoopOp(
            values, counter if counter in blocks[0].parameters else None, blocks[0], operation.label
        )
    return operation.replace_blocks(blocks)
