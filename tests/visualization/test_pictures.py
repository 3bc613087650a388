"""Plots, drawings and the report."""

import base64
from html.parser import HTMLParser

import pytest
from matplotlib import pyplot
from matplotlib.colors import to_hex
from qiskit import QuantumCircuit, QuantumRegister

from qiskit_odqc import DistributionError, GeneticOptions, Network, distribute, visualization
from qiskit_odqc.experiments.families import reversible
from qiskit_odqc.visualization.style import PALETTE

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
    labels = [text.get_text().split(",")[0] for text in ax.get_legend().get_texts()]
    assert labels == ["QPU 0", "QPU 1", "QPU 2", "teleport", "linked copy", "block boundary"]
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
    assert (tmp_path / "report.html").read_text().count("<img") == 4


def test_plots_that_cannot_be_made_say_why(monkeypatch):
    result = distribute(QuantumCircuit(1), [1])
    for kind, message in [("pie", "one of 'timeline'"), ("convergence", "method='ga'")]:
        with pytest.raises(DistributionError, match=message):
            result.plot(kind)
    monkeypatch.setattr(visualization, "find_spec", lambda _: None)
    with pytest.raises(DistributionError, match=r"qiskit-odqc\[plot\]"):
        result.plot()


def test_markers_draw_with_short_labels():
    circuit = QuantumCircuit(2)
    circuit.cx(0, 1)
    annotated = distribute(circuit, [1, 1], initial_placement=[0, 1]).annotated
    for drawn in (
        str(annotated.draw("text")),
        " ".join(t.get_text() for t in annotated.draw("mpl").axes[0].texts),
    ):
        assert (
            all(label in drawn for label in ("QPU0", "QPU1", "copy→", "drop@"))
            and "odqc" not in drawn.lower()
        )


class Page(HTMLParser):
    def __init__(self, source):
        super().__init__()
        self.tags, self.text = [], ""
        self.feed(source)

    def handle_starttag(self, tag, attributes):
        self.tags.append((tag, dict(attributes)))

    def handle_data(self, data):
        self.text += data


def test_the_report_is_self_contained_and_names_stay_text(tmp_path):
    name, register = '</title><script>alert("$x^$")</script>', "<b onclick=x>&amp;"
    circuit = QuantumCircuit(QuantumRegister(4, register), name=name)
    circuit.cx(0, [1, 2, 3])
    result = distribute(circuit, [2, 2])
    result.write_report(tmp_path / "report.html")
    page = Page((tmp_path / "report.html").read_text())
    assert name in page.text and f"{register}[3]" in page.text and name in Page(result._repr_html_()).text
    assert not {"script", "b"} & {tag for tag, _ in page.tags}
    sources = [
        value for _, attributes in page.tags for key, value in attributes.items() if key in ("src", "href")
    ]
    assert all(source.startswith("data:") for source in sources)
    assert sum(base64.b64decode(source.split(",")[1]).startswith(b"\x89PNG") for source in sources) == 3
