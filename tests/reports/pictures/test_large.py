"""Pictures of wide circuits and large networks, and of the links over time."""

import re

import numpy as np
import pytest
from matplotlib import pyplot
from qiskit import QuantumCircuit
from qiskit.circuit import Gate

from qiskit_odqc import DistributionError, Link, Network, distribute


@pytest.fixture(autouse=True)
def close_figures():
    yield
    pyplot.close("all")


def placed(circuit, network):
    """With the qubits in order on the QPUs, which they fill."""
    placement = [qpu for qpu, size in enumerate(network.capacities) for _ in range(size)]
    return distribute(circuit, network, initial_placement=placement, method="static", effort=0)


def across(count, width):
    """`count` gates that each cost a pair between two QPUs of `width` qubits."""
    circuit = QuantumCircuit(2 * width)
    circuit.cx(range(count), range(width, width + count))
    return circuit


def row_names(figure):
    return [text.get_text() for text in figure.axes[0].get_yticklabels()]


def test_still_qubits_fold_into_a_band_for_each_qpu():
    result = placed(across(3, 150), Network([150, 150]))
    figure, shared = result.plot(), {item.qubit for item in result.plan.transfers}
    names, still = row_names(figure), [150 - sum(q // 150 == qpu for q in shared) for qpu in (0, 1)]
    assert set(names) == {*map(str, shared), *(f"QPU {n}: {still[n]} still qubits" for n in (0, 1))}
    [signs] = figure.axes[0].lines
    assert {int(names[round(height)]) for height in signs.get_ydata()} == shared
    assert signs.get_markersize() == 7


def test_too_many_shared_qubits_give_rows_of_qpus_until_one_zooms_in():
    result = placed(across(120, 150), Network([150, 150]))
    figure = result.plot()
    assert row_names(figure) == ["QPU 0: 150 qubits", "QPU 1: 150 qubits"]
    arrivals = [item.path[-1] for item in result.plan.transfers if item.kind == "link"]
    assert np.round(figure.axes[0].lines[0].get_ydata()).tolist() == arrivals
    assert 10 <= sum(name.isdigit() for name in row_names(result.plot(gates=range(50, 60)))) <= 12


def test_the_upper_axis_is_dropped_if_it_would_not_rise():
    circuit = QuantumCircuit(6)
    for target in (3, 4, 5):
        circuit.cz([0, 1], target)
    result = placed(circuit, Network([2, 4], 1))
    order = [result.timeline.convert(gate, "gates", "circuit") for gate in range(6)]
    assert order != sorted(order) and not result.plot().axes[0].child_axes


def test_many_qpus_get_a_matrix_and_short_legends():
    circuit = QuantumCircuit(16)
    circuit.cx(3, 9)
    result = placed(circuit, Network([1] * 16))
    pairs = result.plot("network").axes[0].images[0].get_array()
    assert pairs[3, 9] == pairs[9, 3] == 1 and pairs.sum() == 2 and pairs.mask[4, 4]
    for kind in ("timeline", "interactions"):
        assert len(result.plot(kind).axes[0].get_legend().get_texts()) == 1


@pytest.mark.quick
@pytest.mark.parametrize(("channels", "name", "label"), [(1, "0-1", "4"), (4, "0-1 (4 channels)", "4 on 4")])
def test_the_links_plot_shows_the_estimates_times_and_the_channels(channels, name, label):
    result = placed(across(4, 4), Network([4, 4], 2, [Link(0, 1, channels=channels)]))
    estimate = result.estimate(gate_time=1e-3)
    figure = result.plot("links", estimate=estimate)
    [busy] = figure.axes[0].images[0].get_array()
    assert figure.axes[0].get_xlim() == (0, estimate.run_time) and row_names(figure) == [name]
    assert busy.mean() * channels * estimate.run_time == pytest.approx(4e-3)
    assert busy.max() == pytest.approx(min(1, 2 / channels))  # two communication qubits use two channels
    assert label in [text.get_text() for text in result.plot("network").axes[0].texts]


def test_the_report_says_what_limits_a_run(tmp_path):
    result = placed(across(4, 4), Network([4, 4]))
    estimate = result.estimate(gate_error=0.01, coherence_time=1e-6)
    result.write_report(tmp_path / "report.html", estimate=estimate)
    page = (tmp_path / "report.html").read_text()
    assert all(heading in page and text in page for heading, text in estimate.rows())
    assert "When each link makes pairs" in page and "q[4-7]" in page


def test_a_circuit_that_the_chips_cannot_run_still_gets_its_report(tmp_path):
    circuit = QuantumCircuit(2)
    circuit.append(Gate("sealed", 2, []), [0, 1])
    chips = Network.from_dict({"chips": [{"num_qubits": 2}]})
    distribute(circuit, chips, effort=0).write_report(tmp_path / "report.html")
    assert re.search("There is no estimate: .*sealed", (tmp_path / "report.html").read_text())


def test_an_estimate_that_cannot_be_shown_is_refused():
    result, other = placed(across(1, 1), Network([1, 1])), placed(QuantumCircuit(3), Network([1, 1, 1]))
    for kind, estimate, message in [
        ("links", other.estimate(), "another network"),
        ("links", {"gate_time": 1}, "must be a"),
        ("timeline", result.estimate(), "only the plot of 'links'"),
    ]:
        with pytest.raises(DistributionError, match=message):
            result.plot(kind, estimate=estimate)
