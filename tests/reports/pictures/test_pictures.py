"""Plots and the report."""

import base64
from html.parser import HTMLParser
from itertools import combinations, product

import pytest
from by_hand import by_hand, staying
from matplotlib import pyplot
from matplotlib.colors import to_hex
from qiskit import QuantumCircuit, QuantumRegister
from rewritten import REWRITTEN

from qiskit_odqc import DistributionError, GeneticOptions, Network, distribute
from qiskit_odqc.experiments.families import random_cx, reversible
from qiskit_odqc.reports import pictures as visualization
from qiskit_odqc.reports.pictures.style import INK, PALETTE

KINDS = ["timeline", "network", "interactions", "convergence"]
SHORT = GeneticOptions(population=8, generations=4)


@pytest.fixture(autouse=True)
def close_figures():
    yield
    pyplot.close("all")


@pytest.fixture(scope="module")
def result():
    return distribute(reversible(9, 400), Network([4, 4, 3]), protocols="basic", genetic=SHORT)


def test_the_timeline_shows_qpus_moves_and_copies(result):
    ax = result.plot().axes[0]
    labels = [text.get_text() for text in ax.get_legend().get_texts()]
    assert labels == ["QPU 0", "QPU 1", "QPU 2", "teleport (paid)", "linked copy (paid)", "block boundary"]
    assert {to_hex(colour).upper() for colour in ax.collections[0].get_facecolors()} == set(PALETTE[:3])
    assert len(ax.lines[1].get_xdata()) == sum(item.kind == "link" for item in result.plan.transfers)
    assert result.plot(gates=range(10, 20)).axes[0].get_xlim() == pytest.approx((10, 20), abs=0.1)


def test_the_other_pictures_show_the_plans_numbers(result):
    texts = {text.get_text() for text in result.plot("network").axes[0].texts}
    assert {str(pairs) for pairs in result.plan.pairs_per_link.values()} <= texts
    assert {text.get_text() for text in result.plot("interactions").axes[0].texts} == set("012345678")
    figure, ax = pyplot.subplots()
    assert result.plot("convergence", ax=ax) is figure
    assert tuple(ax.lines[0].get_ydata()) == result.plan.history


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize(("qubits", "capacities"), [(0, [1]), (2, [2, 2]), (20, [2] * 20)])
def test_degenerate_results_can_be_reported(qubits, capacities, tmp_path):
    distribute(QuantumCircuit(qubits), capacities, genetic=SHORT).write_report(tmp_path / "report.html")
    assert (tmp_path / "report.html").read_text().count("<img") == 5


def test_plots_that_cannot_be_made_say_why(monkeypatch):
    result = distribute(QuantumCircuit(1), [1])
    for kind, message in [("pie", "one of 'timeline'"), ("convergence", "method='ga'")]:
        with pytest.raises(DistributionError, match=message):
            result.plot(kind)
    monkeypatch.setattr(visualization, "find_spec", lambda _: None)
    with pytest.raises(DistributionError, match=r"qiskit-odqc\[plot\]"):
        result.plot()


def signs(figure):
    """Each kind of sign's face colour and places."""
    return {
        line.get_label(): (
            to_hex(line.get_markerfacecolor()),
            [(x, round(y)) for x, y in line.get_xydata().tolist()],
        )
        for line in figure.axes[0].lines
    }


def test_paid_transfers_are_dark_and_free_ones_white():
    assert signs(staying().plot()) == {
        "teleport (paid)": (INK, [(1, 1)]),
        "linked copy (paid)": (INK, [(3, 0)]),
        "stay (free)": ("#ffffff", [(5, 0)]),
    }


@pytest.mark.parametrize(
    ("case", "label"),
    [
        ("conjunction", "conjunction (paid)"),
        ("measured QFT", "classical copy (free)"),
        ("rebirth", "rebirth (free)"),
    ],
)
def test_each_rewrite_has_its_sign(case, label):
    build, sizes, options = REWRITTEN[case]
    assert label in signs(distribute(build(), sizes, effort=1, **options).plot())


def test_a_swap_that_changes_a_rows_colour_has_a_sign():
    circuit = QuantumCircuit(3)
    circuit.cx(0, 1)
    circuit.swap(1, 2)
    circuit.cx(0, 2)
    result = distribute(circuit, [2, 1], initial_placement=[0, 0, 1], rewrite=False)
    assert signs(result.plot()) == {"swap by renaming (free)": ("#ffffff", [(1, 1), (1, 2)])}


def test_each_axis_of_the_timeline_names_its_clock():
    figure = by_hand().plot()
    figure.canvas.draw()
    lower, upper = figure.axes[0], figure.axes[0].child_axes[0]
    assert 'clock="gates"' in lower.get_xlabel() and 'clock="circuit"' in upper.get_xlabel()
    ticks = dict(zip(upper.get_xticks(), (text.get_text() for text in upper.get_xticklabels()), strict=True))
    assert ticks == {0: "1", 1: "2", 2: "2", 3: "4", 4: "6"}


def test_the_timelines_colours_agree_with_the_gates_clock(result):
    bars = result.plot().axes[0].collections[0]
    for gate, qubit in product(range(0, sum(result.timeline.gates_per_qpu), 37), range(9)):
        [colour] = [
            to_hex(colour).upper()
            for path, colour in zip(bars.get_paths(), bars.get_facecolors(), strict=True)
            if path.contains_point((gate + 0.5, qubit))
        ]
        assert colour == PALETTE[result.timeline.qpu_of(qubit, gate, clock="gates")]


@pytest.mark.parametrize(
    "network",
    [
        *(Network.grid(2, columns, [2] * 2 * columns) for columns in (2, 3, 4)),
        *(shape([2] * count) for shape in (Network.line, Network.ring) for count in (4, 6, 8)),
        Network.star([2] * 6),
        Network([2] * 5),
    ],
    ids=repr,
)
def test_no_labels_of_a_network_overlap(network):
    result = distribute(random_cx(2 * network.num_qpus, 150), network, effort=0, method="static")
    figure = result.plot("network")
    figure.canvas.draw()
    boxes = [text.get_bbox_patch().get_window_extent() for text in figure.axes[0].texts]
    assert len(boxes) == network.num_qpus + sum(map(bool, result.plan.pairs_per_link.values()))
    assert not any(first.overlaps(second) for first, second in combinations(boxes, 2))


def test_the_convergence_plot_says_why_the_plan_costs_less():
    circuit = QuantumCircuit(4)
    for _ in range(3):
        circuit.cx([0, 0, 0, 1, 2], [1, 2, 3, 2, 3])
    result = distribute(circuit, [2, 2], genetic=SHORT)
    note = " ".join(result.plot("convergence").axes[0].texts[0].get_text().split())
    assert min(result.plan.history) > result.bell_pairs
    assert f"reaches {min(result.plan.history)}. The plan spends {result.bell_pairs}, because" in note
    assert "one linked copy serves several cut gates" in note


@pytest.mark.parametrize("gates", [range(5, 9), range(0), range(-1, 2), range(3, 0, -1), (0, 2)])
def test_a_stretch_outside_the_circuit_is_refused(gates):
    result = by_hand()
    for show in (result.plot, result.draw):
        with pytest.raises(DistributionError, match=r"within range\(5\)"):
            show(gates=gates)


class Page(HTMLParser):
    def __init__(self, source):
        super().__init__()
        self.tags, self.text = [], ""
        self.feed(source)

    def handle_starttag(self, tag, attributes):
        self.tags.append((tag, dict(attributes)))

    def handle_data(self, data):
        self.text += data


@pytest.mark.quick
def test_the_report_is_self_contained_and_names_stay_text(tmp_path):
    name, register = '</title><script>alert("$x^$")</script>', "<b onclick=x>&amp;"
    circuit = QuantumCircuit(QuantumRegister(4, register), name=name)
    circuit.cx(0, [1, 2, 3])
    result = distribute(circuit, [2, 2])
    result.write_report(tmp_path / "report.html")
    page = Page((tmp_path / "report.html").read_text())
    assert name in page.text and f"{register}[" in page.text and name in Page(result._repr_html_()).text
    assert not {"script", "b"} & {tag for tag, _ in page.tags}
    sources = [
        value for _, attributes in page.tags for key, value in attributes.items() if key in ("src", "href")
    ]
    assert all(source.startswith("data:") for source in sources)
    assert sum(base64.b64decode(source.split(",")[1]).startswith(b"\x89PNG") for source in sources) == 4


def test_the_report_has_the_timelines_table(tmp_path):
    result = by_hand()
    result.write_report(tmp_path / "report.html")
    text = Page((tmp_path / "report.html").read_text()).text
    assert "".join(str(result.timeline).split()) in "".join(text.split())
