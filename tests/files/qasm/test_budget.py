"""Short files that ask for endless work or room. A small budget keeps the tests quick."""

import pytest
from reading import read_three

from qiskit_odqc import DistributionError

STEPS = 20_000


def chain(first, link, length):
    return first + "".join(link.format(n=n, next=n + 1) for n in range(length))


ENDLESS = [
    "for int i in [0:10**21] { x q[i % 2];\nif (i < 0) break; }",
    "for int i in [0:999] for int j in [0:999] for int k in [0:999] x q[(i + j + k) % 4];",
    "int k = 0; while (true) { k += 1; int j = 0; while (j < 400) { j += 1; x q[j % 2]; } }",
    "int k = 0; while (k >= 0) { k += 1; x q[k % 2]; }",
    "qubit[5000] r; for int i in [0:9] { h r; x q[i % 2]; }",
    chain("def f0(qubit a) { x a; }", "def f{next}(qubit a) {{ f{n}(a); f{n}(a); }}", 40) + "f40(q[0]);",
    "input float t; float a = t;" + "a = sin(a) + cos(a);" * 60,
    "input float t; def f(float a) -> float { return sin(a) + cos(a); } rx("
    + "f(" * 60
    + "t"
    + ")" * 61
    + "q;",
    chain("input float t; gate g0(a) r { rx(a) r; }", "gate g{next}(a) r {{ g{n}(sin(a) + cos(a)) r; }}", 60)
    + "g60(t) q[0];",
    chain("gate g0 a { t a; }", "gate g{next} a {{ g{n} a; g{n} a; }}", 20) + "pow(0.5) @ g20 q[0];",
    "stretch gap; duration d = gap;" + "d = d + d;" * 60,
    "if (c" + " % 3" * 60 + ") x q;",
    "int a = 3 ** 100000; for int i in [0:9] a = a / 7;",
    "array[int, 9000] a; array[int, 9000] b; for int i in [0:9] a = b;",
]


@pytest.mark.parametrize("statements", ENDLESS, ids=lambda text: text[:40])
def test_too_much_work_is_refused_with_its_line(statements):
    with pytest.raises(
        DistributionError, match=r"circuit\.qasm:4: .*past the limit of 20,000 steps.*max_steps"
    ):
        read_three(f"qubit[4] q; bit[4] c;\n{statements}\nh q;", max_steps=STEPS)


def test_a_file_that_spells_out_its_gates_needs_no_budget():
    lines = "rz(pi / 3) q[0]; c[0] = measure q[0]; if (c[0]) { cx q[0], q[1]; }\n" * 300
    assert (
        read_three(f"qubit[2] q; bit[1] c; box {{ {lines} }}", max_steps=500).data[0].operation.body.size()
        == 900
    )


def test_a_long_loop_that_ends_early_is_read():
    assert read_three("qubit[2] q; for int i in [0:10**12] { x q[i % 2]; if (i == 4) break; }").size() == 5


def test_the_rest_of_a_long_while_stays_a_loop():
    endless = "qubit[2] q; int k = 0; while (k >= 0) { k += 1; x q[0]; }"
    assert read_three(endless, max_steps=4000).count_ops() == {"x": 100, "store": 1, "while_loop": 1}
