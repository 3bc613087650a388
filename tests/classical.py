"""Seeded random circuits that are rich in classical expressions."""

import random

from qiskit import ClassicalRegister, QuantumCircuit, QuantumRegister
from qiskit.circuit.classical import expr, types


def random_number(rng, sources, depth):
    """An expression of three bits."""
    if depth == 0 or rng.random() < 0.2:
        return expr.lift(rng.choice(sources))
    left, kind = random_number(rng, sources, depth - 1), rng.randrange(10)
    if kind == 0:
        return expr.bit_not(left)
    if kind == 1:
        return expr.cast(random_test(rng, sources, depth - 1), types.Uint(3))
    if kind == 2:
        return rng.choice([expr.shift_left, expr.shift_right, expr.div])(left, rng.randrange(1, 3))
    right = rng.randrange(8) if rng.random() < 0.4 else random_number(rng, sources, depth - 1)
    return rng.choice([expr.bit_and, expr.bit_or, expr.bit_xor, expr.add, expr.sub, expr.mul])(left, right)


def random_test(rng, sources, depth):
    number, kind = random_number(rng, sources, depth), rng.randrange(6 if depth else 3)
    if kind == 0:
        return expr.index(number, rng.randrange(3))
    if kind == 1:
        return expr.logic_not(number)
    if kind < 4:
        compare = rng.choice([expr.equal, expr.not_equal, expr.less, expr.greater_equal])
        return compare(number, rng.randrange(8) if kind == 2 else random_number(rng, sources, depth - 1))
    join = rng.choice([expr.logic_and, expr.logic_or, expr.bit_xor, expr.equal])
    return join(random_test(rng, sources, depth - 1), random_test(rng, sources, depth - 1))


def random_classical(seed):
    """Variables, stores and tests of every kind, whose results all reach the bits."""
    rng = random.Random(seed)
    bits, seen = ClassicalRegister(3, "bits"), ClassicalRegister(6, "seen")
    circuit = QuantumCircuit(QuantumRegister(3, "q"), bits, seen)
    circuit.ry(1, range(3))
    circuit.measure(range(3), bits)
    number, flag = circuit.add_var("number", expr.lift(5, types.Uint(3))), circuit.add_var("flag", bits[1])
    sources = [bits, number]
    for bit in seen:
        qubit, kind = rng.randrange(3), rng.randrange(5)
        circuit.reset(qubit)
        if kind == 0:
            circuit.store(number, random_number(rng, sources, 2))
            circuit.store(expr.index(number, 1), flag)
        if kind == 1:
            with circuit.switch(random_number(rng, sources, 2)) as case:
                with case(1, 2, 5):
                    circuit.x(qubit)
                with case(case.DEFAULT):
                    circuit.store(flag, expr.logic_not(flag))
        elif kind == 2:
            with circuit.while_loop(expr.less(number, bits)):
                circuit.store(number, expr.add(number, 1))
                circuit.x(qubit)
        else:
            with circuit.if_test(random_test(rng, sources, 2)):
                local = circuit.add_var("local", random_test(rng, sources, 1))
                with circuit.if_test(expr.bit_xor(local, flag)):
                    circuit.x(qubit)
        circuit.measure(qubit, bit)
    circuit.store(bits, number)
    return circuit
