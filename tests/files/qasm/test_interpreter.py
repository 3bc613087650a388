"""Random programs that mix known and run-time values, against the same programs in Python."""

import random

import pytest
from reading import read_three
from stepping import outcomes

SUBROUTINES = 2


class Twins:
    """Writes each statement in both languages. The qubits only ever hold 0 or 1."""

    def __init__(self, seed):
        self.rng, self.qasm, self.python, self.names = random.Random(seed), [], [], 0

    def add(self, depth, qasm, python):
        self.qasm.append(qasm)
        self.python.append("    " * depth + python)

    def number(self, names):
        first, second = (self.rng.choice([*names["ints"], "1", "2"]) for _ in range(2))
        return self.rng.choice([first, f"({first} + {second})", f"({first} * 3 ^ {second})"])

    def test(self, names):
        bit = self.rng.choice(names["bits"])
        return self.rng.choice([f"{bit} == 1", f"{bit} == 0", f"{self.number(names)} < {self.number(names)}"])

    def block(self, depth, names, calls, jumps):
        names = {kind: list(listed) for kind, listed in names.items()}
        self.add(depth, "{", "pass")
        for _ in range(self.rng.randrange(1, 5)):
            self.statement(depth, names, calls, jumps)
        self.qasm.append("}")

    def statement(self, depth, names, calls, jumps):
        rng, self.names = self.rng, self.names + 1
        kind, new = rng.randrange(13 if depth < 3 else 9), f"v{self.names}"
        qubit, bit = rng.choice([*names["places"], "0", "1", "2"]), rng.choice(names["bits"])
        if kind < 2:
            self.add(depth, f"x q[{qubit}];", f"q[{qubit}] ^= 1")
        elif kind == 2:
            self.add(depth, f"{bit} = measure q[{qubit}];", f"{bit} = q[{qubit}]")
        elif kind == 3:
            self.add(depth, f"bit {new};", f"{new} = 0")
            names["bits"].append(new)
        elif kind == 4:
            value = self.number(names)
            self.add(depth, f"uint[4] {new} = {value};", f"{new} = ({value}) % 16")
            names["ints"].append(new)
            names["free"].append(new)
        elif kind == 5:
            target, value = rng.choice(names["free"]), f"{self.number(names)} + {rng.choice([bit, '1', '1'])}"
            self.add(depth, f"{target} = {value};", f"{target} = ({value}) % 16")
        elif kind == 6 and calls:
            call = f"{bit} = f{rng.randrange(calls)}(q, uint[4]({self.number(names)}))"
            self.add(depth, f"{call};", call.replace("uint[4]", "narrow"))
        elif kind < 9 and jumps:
            jump, test = rng.choice(jumps).format(rng.choice([bit, "1"])), self.test(names)
            self.add(depth, f"if ({test}) {jump};", f"if {test}: {jump}")
        elif kind in (9, 10):
            test = self.test(names)
            self.add(depth, f"if ({test})", f"if {test}:")
            self.block(depth + 1, names, calls, jumps)
            self.add(depth, "else", "else:")
            self.block(depth + 1, names, calls, jumps)
        elif kind == 11:
            self.add(depth, f"for uint {new} in [0:2]", f"for {new} in range(3):")
            inner = {**names, "places": [*names["places"], new], "ints": [*names["ints"], new]}
            self.block(depth + 1, inner, calls, [*jumps, "break", "continue"])
        elif kind == 12:
            self.add(depth, f"uint[4] {new} = 0; while ({new} < 2) {{", f"for {new} in (1, 2):")
            self.qasm.append(f"{new} += 1;")
            self.block(
                depth + 1, {**names, "ints": [*names["ints"], new]}, calls, [*jumps, "break", "continue"]
            )
            self.qasm.append("}")

    def program(self):
        names = {"ints": ["n"], "free": ["n"], "bits": ["b"], "places": []}
        for place in range(SUBROUTINES):
            self.add(0, f"def f{place}(qubit[3] q, uint[4] n) -> bit {{ bit b;", f"def f{place}(q, n, b=0):")
            self.block(1, names, place, ["return {}"])
            self.add(1, "return b; }", "return b")
        self.add(0, "qubit[3] q; bit[4] r; bit[3] c; bit b; uint[4] n = 1;", "q, b, n = [0, 0, 0], 0, 1")
        for _ in range(3):
            self.block(0, names, SUBROUTINES, [])
        self.qasm.append("r = n; c = measure q;")
        values = {"narrow": lambda value: value % 16}
        exec("\n".join(self.python), values)
        return "\n".join(self.qasm), f"{values['b']}{''.join(map(str, values['q'][::-1]))}{values['n']:04b}"


@pytest.mark.parametrize("seed", range(30))
def test_a_program_ends_as_its_twin_in_python(seed):
    text, expected = Twins(seed).program()
    assert outcomes(read_three(text, dialect="specification"), 8) == {expected: 1}
