"""Building the circuit from what the interpreter emitted."""

from __future__ import annotations

from qiskit.circuit import ClassicalRegister, QuantumCircuit

from ...support.qiskit_internals import extend
from .memory import Memory
from .state import Block, ControlFlow, State


def assemble(state: State, memory: Memory) -> QuantumCircuit:
    circuit = QuantumCircuit()
    circuit.add_bits([*memory.qubits, *memory.clbits])
    for register in memory.registers:
        circuit.add_register(register)
    if memory.unnamed:
        circuit.add_register(
            ClassicalRegister(name=memory.unused_name("meas"), bits=[*memory.unnamed.values()])
        )
    for register in memory.scratch:
        circuit.add_register(register)
    for variable in memory.inputs:
        circuit.add_input(variable)
    for variable in memory.variables:
        circuit.add_uninitialized_var(variable)
    for stretch in memory.stretches:
        circuit.add_stretch(stretch)
    for item in state.block.items:
        if isinstance(item, ControlFlow):
            _add_control_flow(circuit, item, state)
        else:
            extend(circuit, (item,))
    circuit.global_phase = state.block.phase
    used = set(circuit.parameters)
    for parameter in memory.parameters:
        if parameter not in used:  # it can be bound all the same
            circuit.global_phase += parameter - parameter
    return circuit


def _fill(circuit: QuantumCircuit, block: Block, state: State) -> None:
    """Add the block to the body that the circuit is building, which finds the bits that it spans."""
    for item in block.items:
        if isinstance(item, ControlFlow):
            _add_control_flow(circuit, item, state)
        else:
            circuit.append(item, copy=False)
    if block.phase != 0:
        circuit.global_phase += block.phase


def _add_control_flow(circuit: QuantumCircuit, item: ControlFlow, state: State) -> None:
    state.line = item.line
    if item.kind == "box":
        amount, unit = item.arguments
        builder = circuit.box(duration=amount, **({"unit": unit} if unit else {}))
    else:
        builder = getattr(circuit, item.kind)(*item.arguments)
    if item.kind == "switch":
        with builder as case:
            for labels, body in zip(item.labels, item.bodies, strict=True):
                with case(*labels):
                    _fill(circuit, body, state)
    elif item.bodies:
        with builder as otherwise:
            _fill(circuit, item.bodies[0], state)
        for body in item.bodies[1:]:
            with otherwise:
                _fill(circuit, body, state)
