"""Giving each QPU's operations the bits and variables that they need, and so a circuit."""

from __future__ import annotations

from collections.abc import Iterable, Sequence
from typing import Any

from qiskit.circuit import ClassicalRegister, Clbit, ForLoopOp, Parameter, QuantumCircuit, Qubit
from qiskit.circuit.classical import expr

from ...circuits.building import Wiring, build_circuit
from ...circuits.operations import Action, Op, Reader, Scope, has_jump, is_unbound, walk
from ...model.metadata import FINAL_KEY, INITIAL_KEY, OUTCOMES_KEY, QPU_KEY, RESULTS_KEY
from .classical import OuterBits, access, named_by
from .splitting import Splitter


def split_programs(executable: QuantumCircuit, qpus: int) -> list[QuantumCircuit]:
    """A circuit for each QPU."""
    homes = {
        qubit: int(register.name.lstrip("qpucom")) for register in executable.qregs for qubit in register
    }
    owners = [homes[qubit] for qubit in executable.qubits]
    splitter = Splitter(owners, qpus)
    scopes = splitter.split(OuterBits(executable.cregs).put_in(Reader().read(executable), {}))
    own = [[qubit for qubit in executable.qubits if homes[qubit] == qpu] for qpu in range(qpus)]
    programs = [_program(executable, own[qpu], scopes[qpu], qpu) for qpu in range(qpus)]
    users_bits = executable.clbits[: executable.num_clbits - executable.metadata[OUTCOMES_KEY]]
    for index, bit in enumerate(users_bits):
        if bit in splitter.writers:
            holders, writer = splitter.holders[bit], splitter.writers[bit]
            program = programs[writer if writer in holders else min(holders)]
            program.metadata[RESULTS_KEY].append([index, program.find_bit(bit).index])
    for key in (INITIAL_KEY, FINAL_KEY):
        for logical, wire in enumerate(executable.metadata[key]):
            program = programs[owners[wire]]
            program.metadata[key].append([logical, program.find_bit(executable.qubits[wire]).index])
    return programs


def _program(executable: QuantumCircuit, qubits: Sequence[Qubit], scope: Scope, qpu: int) -> QuantumCircuit:
    used = _Used(scope.ops)
    frame = QuantumCircuit(
        [bit for bit in executable.clbits if bit in used.clbits], name=f"{executable.name}_qpu{qpu}"
    )
    for register in dict.fromkeys([*executable.cregs, *used.registers]):
        if len(register) and all(bit in used.clbits for bit in register):
            frame.add_register(register)
    _declare(frame, used, executable)
    qregs = [register for register in executable.qregs if len(register) and register[0] in qubits]
    metadata = {QPU_KEY: qpu, RESULTS_KEY: [], INITIAL_KEY: [], FINAL_KEY: []}
    return build_circuit(_framed(scope, frame), Wiring(qubits, executable.qubits, qregs), metadata)


class _Used:
    """The classical data that some operations need, in the order of first use."""

    def __init__(self, ops: Iterable[Op]) -> None:
        self.clbits: dict[Clbit, None] = {}
        self.registers: dict[ClassicalRegister, None] = {}
        self.identifiers: dict[expr.Var | expr.Stretch, None] = {}
        for op in walk(ops):
            reads, writes, _ = access(op)
            self.clbits.update(dict.fromkeys([*reads, *writes]))
            for leaf in named_by(op):
                if not isinstance(leaf, Clbit):
                    (self.registers if isinstance(leaf, ClassicalRegister) else self.identifiers)[leaf] = None


def _declare(frame: QuantumCircuit, used: _Used, original: Any) -> None:
    """Give `frame` the variables and stretches of `original` that are used, each in the same role."""
    roles = {
        **dict.fromkeys(original.iter_input_vars(), frame.add_input),
        **dict.fromkeys(original.iter_captures(), frame.add_capture),
        **dict.fromkeys(original.iter_declared_vars(), frame.add_uninitialized_var),
        **dict.fromkeys(original.iter_declared_stretches(), frame.add_stretch),
    }
    for identifier in used.identifiers:
        if identifier in roles:
            roles[identifier](identifier)


def _framed(scope: Scope, frame: QuantumCircuit) -> Scope:
    return Scope(frame, [_spanning(op, frame) for op in scope.ops], scope.global_phase)


def _spanning(op: Op, outer: QuantumCircuit) -> Op:
    """Control flow spans the bits that its bodies use, and a jump those of its whole loop."""
    if not op.bodies:
        return op._replace(clbits=tuple(outer.clbits)) if has_jump(op) else op
    used, bodies = _Used([op]), []
    clbits = list(outer.clbits if has_jump(op) else used.clbits)
    for body in op.bodies:
        frame = QuantumCircuit(clbits, *used.registers, name=body.frame.name)
        if used.identifiers:
            _declare(frame, _Used(body.ops), body.frame)
        bodies.append(_framed(body, frame))
    return Op(_without_idle_counter(op), (), tuple(clbits), tuple(bodies))


def _without_idle_counter(op: Op) -> Action:
    """Qiskit warns of a loop whose body does not use its counter, as happens where another QPU does."""
    if op.action.name != "for_loop":
        return op.action
    values, counter, body = op.action.params
    inside = list(walk([op]))
    angles = [
        value for inner in inside for value in (*inner.action.params, *(b.global_phase for b in inner.bodies))
    ]
    uses = sum(is_unbound(value) and counter in value.parameters for value in angles)
    is_idle = isinstance(counter, Parameter) and uses == 1  # which is the loop's own mention of it
    return Action(ForLoopOp(values, None, body, op.action.label)) if is_idle else op.action
