"""The annotated circuit in Qiskit's drawers."""

import copy
import pickle

import pytest
from by_hand import by_hand, small_circuit, through_qpy
from matplotlib import pyplot
from matplotlib.colors import to_hex, to_rgb
from qiskit import QuantumCircuit, transpile
from qiskit.quantum_info import Operator
from qiskit.transpiler import PassManager

from qiskit_odqc import Distribution, InsertTeleports, Network, distribute
from qiskit_odqc.reports.pictures.style import PALETTE

pytestmark = pytest.mark.filterwarnings("error::UserWarning")
COLOURS = {"QPU0": PALETTE[0], "QPU1": PALETTE[1], "move→1": PALETTE[1], "copy→1": PALETTE[1]}


@pytest.fixture(autouse=True)
def close_figures():
    yield
    pyplot.close("all")


def boxes(figure):
    """The colours of the box and of the text, for each text in a box."""
    ax = figure.axes[0]
    return {
        text.get_text(): (to_hex(box.get_facecolor()).upper(), text.get_color())
        for text in ax.texts
        for box in ax.patches
        if box.contains_point(ax.transData.transform(text.get_position()))
    }


def faces(figure):
    return {label: face for label, (face, _) in boxes(figure).items()}


def from_the_pass():
    return PassManager([InsertTeleports(by_hand().plan)]).run(small_circuit())


def from_the_plugin():
    target = Network([1, 2]).to_target(markers=True, effort=0, initial_placement=[0, 1, 1])
    circuit = QuantumCircuit(3)
    circuit.cx(0, [1, 2])
    return transpile(circuit, target=target, init_method="odqc")


@pytest.mark.parametrize(
    "draw",
    [
        lambda: by_hand().draw("mpl"),
        lambda: by_hand().annotated.draw("mpl"),
        lambda: by_hand().annotated.draw(output="mpl", style="clifford"),
        lambda: pickle.loads(pickle.dumps(by_hand().annotated)).copy().draw("mpl"),
        lambda: Distribution.from_annotated(from_the_pass()).annotated.draw("mpl"),
        lambda: Distribution.from_annotated(through_qpy(by_hand().annotated)).draw("mpl"),
    ],
    ids=["result", "annotated", "style", "pickle", "pass", "QPY"],
)
def test_markers_have_their_qpus_colour_and_no_numbers(draw):
    drawn = faces(draw())
    assert COLOURS.items() <= drawn.items()
    assert not any(label.isdigit() or "odqc" in label.lower() for label in drawn)


def test_markers_in_a_body_are_coloured_too():
    circuit = QuantumCircuit(3)
    with circuit.for_loop(range(2)):
        circuit.cx(0, [1, 2])
    result = distribute(circuit, [1, 2], effort=0, initial_placement=[0, 1, 1])
    assert faces(result.draw("mpl"))["copy→1"] == PALETTE[1]


def test_the_users_colours_win():
    drawn = faces(by_hand().draw("mpl", style={"displaycolor": {"QPU0": ("#123456", "#FFFFFF")}}))
    assert (drawn["QPU0"], drawn["QPU1"]) == ("#123456", PALETTE[1])
    assert faces(by_hand().draw("mpl", style="bw"))["QPU0"] == "#FFFFFF"


def test_a_plain_circuit_from_the_pass_shows_no_numbers():
    text = str(from_the_pass().draw("text"))
    assert "┤ move→1 ├" in text and "┤ QPU0 ├" in text


def test_a_wrapped_gate_is_legible_and_read_back_it_is_drawn_as_itself():
    annotated = from_the_plugin()
    face, ink = boxes(annotated.draw("mpl"))["[cx]"]
    assert abs(sum(to_rgb(face)) - sum(to_rgb(ink))) > 1.5
    text = str(Distribution.from_annotated(annotated).draw("text"))
    assert "cx" not in text and text.count("┤ X ├") == 2


def test_a_stretch_starts_with_the_qubits_where_they_are_by_then():
    wires = str(by_hand().draw("text", gates=range(3, 4))).splitlines()[1::2]
    assert [wire.split()[2] for wire in wires] == ["QPU0", "QPU1", "QPU1"]
    assert "copy→1" in wires[0] and [wire.count("┤ X ├") for wire in wires] == [0, 1, 0]
    assert str(by_hand().draw("text", gates=range(99))) == str(by_hand().annotated.draw("text"))


def test_the_annotated_circuit_behaves_as_a_plain_one():
    result = by_hand()
    annotated = result.annotated
    plain = QuantumCircuit(*annotated.qregs).compose(annotated)
    annotated.draw("mpl")
    assert plain == annotated == copy.deepcopy(annotated) == pickle.loads(pickle.dumps(annotated))
    assert through_qpy(annotated) == through_qpy(plain)
    assert Operator(transpile(annotated, basis_gates=["u", "cx"], optimization_level=1)) == Operator(plain)
    numbers = [item.operation.params[0] for item in annotated.data[3:] if item.name.startswith("odqc_")]
    assert [result.plan.transfers[number].kind for number in numbers] == ["teleport", "link", "unlink"]
