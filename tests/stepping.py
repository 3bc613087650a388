"""A small exact simulator of dynamic circuits. Unlike Aer it takes every classical expression."""

import operator
from collections import Counter

import numpy as np
from qiskit.circuit import CASE_DEFAULT, ClassicalRegister, Clbit, Parameter
from qiskit.circuit.classical import expr, types
from qiskit.quantum_info import Operator

OPERATORS = {
    "BIT_AND": operator.and_,
    "BIT_OR": operator.or_,
    "BIT_XOR": operator.xor,
    "LOGIC_AND": operator.and_,
    "LOGIC_OR": operator.or_,
    "EQUAL": operator.eq,
    "NOT_EQUAL": operator.ne,
    "LESS": operator.lt,
    "LESS_EQUAL": operator.le,
    "GREATER": operator.gt,
    "GREATER_EQUAL": operator.ge,
    "SHIFT_LEFT": operator.lshift,
    "SHIFT_RIGHT": operator.rshift,
    "ADD": operator.add,
    "SUB": operator.sub,
    "MUL": operator.mul,
    "DIV": operator.truediv,
    "BIT_NOT": operator.invert,
    "LOGIC_NOT": operator.not_,
    "NEGATE": operator.neg,
}


class Qubits:
    """A state vector. `choose` picks an outcome, given the probability of 1."""

    def __init__(self, count, choose):
        self.state = np.zeros([2] * count, complex)
        self.state.flat[0], self.choose = 1, choose

    def apply(self, matrix, wires):
        axes = list(wires)[::-1]
        moved = np.moveaxis(self.state, axes, range(len(axes)))
        turned = (matrix @ moved.reshape(len(matrix), -1)).reshape(moved.shape)
        self.state = np.moveaxis(turned, range(len(axes)), axes)

    def measure(self, wire, reset=False, choose=None):
        one = np.linalg.norm(self.state.take(1, wire)) ** 2
        outcome = int((choose or self.choose)(one) if 1e-9 < one < 1 - 1e-9 else round(one))
        collapse = np.zeros((2, 2))
        collapse[0 if reset else outcome, outcome] = (one if outcome else 1 - one) ** -0.5
        self.apply(collapse, [wire])
        return outcome


class Stepper:
    """Runs one circuit. `steps` yields each instruction that it does not know, with its wires."""

    def __init__(self, circuit, qubits, wires=None, inputs=(), choosers=()):
        self.circuit, self.qubits, self.values = circuit, qubits, Counter(dict(inputs))
        self.choosers = dict(choosers)
        self.wires = dict(zip(circuit.qubits, wires or range(circuit.num_qubits), strict=True))

    def bits(self):
        return tuple(int(self.values[bit]) for bit in self.circuit.clbits)

    def value(self, node):
        if isinstance(node, tuple):
            return self.value(node[0]) == node[1]
        if isinstance(node, ClassicalRegister):
            return sum(self.values[bit] << place for place, bit in enumerate(node))
        if isinstance(node, Clbit):
            return self.values[node]
        if isinstance(node, expr.Var):
            return self.values[node.name] if node.standalone else self.value(node.var)
        if isinstance(node, expr.Value):
            return node.value
        if isinstance(node, expr.Index):
            return self.value(node.target) >> self.value(node.index) & 1
        if isinstance(node, expr.Binary):
            found = OPERATORS[node.op.name](self.value(node.left), self.value(node.right))
        elif isinstance(node, expr.Unary):
            is_bool = node.type.kind is types.Bool
            found = OPERATORS["LOGIC_NOT" if is_bool else node.op.name](self.value(node.operand))
        else:
            found = self.value(node.operand)
        if node.type.kind is types.Uint:
            return int(found) % 2**node.type.width
        return int(bool(found)) if node.type.kind is types.Bool else found

    def store(self, target, value):
        if isinstance(target, expr.Index):
            place = self.value(target.index)
            self.store(target.target, self.value(target.target) & ~(1 << place) | value << place)
        elif isinstance(target.var, ClassicalRegister):
            for place, bit in enumerate(target.var):
                self.values[bit] = value >> place & 1
        else:
            self.values[target.name if target.standalone else target.var] = value

    def steps(self, circuit=None, wires=None):
        """Returns the name of the jump that ended the circuit, if any."""
        circuit, wires = self.circuit if circuit is None else circuit, wires or self.wires
        for item in circuit.data:
            operation, on = item.operation, [wires[qubit] for qubit in item.qubits]
            if item.name in ("break_loop", "continue_loop"):
                return item.name
            if item.is_control_flow():
                for body in self.bodies(operation):
                    assert set(body.clbits) <= set(item.clbits)
                    jump = yield from self.steps(body, dict(zip(body.qubits, on, strict=True)))
                    if jump and not item.name.endswith("loop"):
                        return jump
                    if jump == "break_loop":
                        break
            elif item.name == "store":
                self.store(operation.lvalue, self.value(operation.rvalue))
            elif item.name == "measure":
                self.values[item.clbits[0]] = self.qubits.measure(
                    on[0], choose=self.choosers.get(item.clbits[0])
                )
            elif item.name == "reset":
                self.qubits.measure(on[0], reset=True)
            elif item.name.startswith("odqc_"):
                yield item, on
            elif item.name not in ("barrier", "delay"):
                self.qubits.apply(item.matrix if item.is_standard_gate() else Operator(operation).data, on)
        return None

    def bodies(self, operation):
        if operation.name == "if_else":
            yield from operation.blocks[:1] if self.value(operation.condition) else operation.blocks[1:]
        elif operation.name == "while_loop":
            while self.value(operation.condition):
                yield operation.blocks[0]
        elif operation.name == "for_loop":
            values, counter, body = operation.params
            for value in values:
                if isinstance(counter, expr.Var):
                    self.values[counter.name] = value
                yield (
                    body.assign_parameters({counter: value}, strict=False)
                    if isinstance(counter, Parameter)
                    else body
                )
        elif operation.name == "switch_case":
            found = self.value(operation.target)
            cases = operation.cases_specifier()
            yield from [body for values, body in cases if found in values or CASE_DEFAULT in values][:1]
        else:
            yield operation.blocks[0]


def branches(circuit, inputs=(), tossed=()):
    """The probability, bits and state of every way that a circuit whose loops all end can go.

    Outcomes that go to the `tossed` bits should not matter, so only one way of each is followed.
    """
    pending = [[]]
    while pending:
        forced, taken, weights = pending.pop(), [], []

        def choose(one, forced=forced, taken=taken, weights=weights):
            if len(taken) >= len(forced):
                pending.append([*taken, 1])
            taken.append(forced[len(taken)] if len(taken) < len(forced) else 0)
            weights.append(one if taken[-1] else 1 - one)
            return taken[-1]

        coin = np.random.default_rng(0)  # the same tosses each time, since `forced` replays a way
        choosers = dict.fromkeys(tossed, lambda one, coin=coin: coin.random() < one)
        stepper = Stepper(circuit, Qubits(circuit.num_qubits, choose), inputs=inputs, choosers=choosers)
        assert not list(stepper.steps())
        yield np.prod(weights), stepper.bits(), stepper.qubits.state


def outcomes(circuit, width=None, inputs=()):
    """The probability of each value of the first `width` bits, written as Qiskit's counts are."""
    found = Counter()
    for probability, bits, _ in branches(circuit, inputs):
        found["".join(map(str, bits[:width][::-1]))] += probability
    return dict(found)
