"""Sweeps over hardware, and their plots."""

from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

import pytest
from matplotlib import pyplot
from qiskit import QuantumCircuit

from qiskit_odqc import DistributionError, Link, Network, distribute, plot_sweep, sweep
from qiskit_odqc.experiments.families import qft

CHIPS = Network.load(Path(__file__).parents[2] / "examples/chips.json")


@pytest.fixture(autouse=True)
def close_figures():
    yield
    pyplot.close("all")


def swept(circuits, networks, **options):
    with ThreadPoolExecutor(1) as pool:
        return sweep(circuits, networks, executor=pool, effort=0, **options)


@pytest.fixture(scope="module")
def rows():
    hardware = {"communication_qubits": [1, None], "generation_time": [1e-5, 1e-3], "link_fidelity": 0.9}
    return swept(qft(6), Network([3, 3]), **hardware, coherence_time=0.1)


def test_a_row_has_the_estimate_of_its_own_hardware(rows):
    assert [(row["communication_qubits"], row["generation_time"]) for row in rows] == [
        (1, 1e-5),
        (1, 1e-3),
        (None, 1e-5),
        (None, 1e-3),
    ]
    for row in rows:
        link = Link(0, 1, fidelity=0.9, generation_time=row["generation_time"])
        result = distribute(qft(6), Network([3, 3], row["communication_qubits"], [link]), effort=0)
        estimate = result.estimate(coherence_time=0.1)
        assert (row["run_time"], row["success_probability"], row["loss"]) == (
            estimate.run_time,
            estimate.success_probability,
            estimate.losses.total,
        )
        assert row["peak_communication_qubits"] == max(estimate.peak_communication_qubits)
    assert rows[0]["success_probability"] > rows[1]["success_probability"]


def test_a_loops_rounds_count_and_a_hopeless_case_keeps_its_loss():
    circuit = QuantumCircuit(2)
    with circuit.for_loop(range(2000)):
        circuit.cx(0, 1)
        circuit.ry(1, [0, 1])
    [row] = swept(circuit, Network([1, 1]), link_fidelity=0.5)
    assert (row["bell_pairs"], row["pairs_per_shot"], row["success_probability"]) == (1, 2000, 0)
    assert row["loss"] == pytest.approx(2000 * 0.693147)


def test_chips_get_their_routed_estimate_once():
    circuit = qft(CHIPS.capacities[0] + 1)
    on_chips, *plain = swept(circuit, [CHIPS, Network(CHIPS.capacities)], gate_error=[0, 0.1])
    assert [row["gate_error"] for row in (on_chips, *plain)] == [None, 0, 0.1]
    assert on_chips["run_time"] == distribute(circuit, CHIPS, effort=0).routed_estimate().run_time
    [slow] = swept(circuit, CHIPS, generation_time=1)
    assert slow["run_time"] > 1 > on_chips["run_time"]


def test_rows_that_differ_do_not_look_alike():
    partitioners = [lambda *_: [0, 0, 1, 1], lambda *_: [0, 1, 0, 1]]
    networks = [Network([2, 2], links=[Link(0, 1, channels=channels)]) for channels in (1, 2)]
    found = swept(qft(4), networks, methods="static", partitioners=partitioners)
    assert [(row["channels"], row["partitioner"]) for row in found] == [
        (1, "<lambda>"),
        (1, "<lambda> #2"),
        (2, "<lambda>"),
        (2, "<lambda> #2"),
    ]


@pytest.mark.parametrize(
    ("network", "bad", "message"),
    [
        (Network([3, 3]), {"gate_error": [0, 2]}, "gate_error must be"),
        (Network([3, 3]), {"generation_time": "fast"}, "generation_time"),
        (Network([3, 3]), {"channels": []}, "no values of channels"),
        (CHIPS, {"coherence_time": 1}, "leave out coherence_time"),
        (CHIPS, {"communication_qubits": 3}, "link qubits of chips"),
    ],
)
def test_bad_hardware_stops_a_sweep_before_it_starts(network, bad, message):
    with pytest.raises(DistributionError, match=message):
        swept(qft(4), network, **bad)


def series(figure):
    return {line.get_label(): line.get_xydata().tolist() for line in figure.axes[0].lines}


@pytest.mark.quick
def test_each_other_choice_gets_a_series(rows):
    figure = plot_sweep(rows, "generation_time", "run_time")
    points = [[row["generation_time"], row["run_time"]] for row in rows]
    assert series(figure) == {"1": points[:2], "unlimited": points[2:]}
    assert figure.axes[0].get_xscale() == "log"
    named = plot_sweep(rows, "communication_qubits", "bell_pairs").axes[0].get_xticklabels()
    assert [text.get_text() for text in named] == ["1", "unlimited"]


def test_seeds_are_averaged_and_failures_left_out():
    made = [{"circuit": "$x^$", "qpus": 2, "seed": n, "bell_pairs": pairs} for n, pairs in enumerate([2, 6])]
    made += [{"circuit": "other", "qpus": 2, "bell_pairs": 1}, {"qpus": 3, "bell_pairs": 9, "error": "bad"}]
    figure = plot_sweep(made, "qpus", "bell_pairs")
    figure.canvas.draw()
    assert series(figure) == {r"\$x^\$": [[2, 4]], "other": [[2, 1]]}
    assert list(series(plot_sweep(made, "qpus", "bell_pairs", by=[])).values()) == [[[2, 3]]]


def test_a_plot_that_cannot_be_made_says_why(rows):
    for given, y, message in [
        ([], "seed", "no rows"),
        (rows, "cost", "no column 'cost'"),
        (rows, "error", "no case"),
    ]:
        with pytest.raises(DistributionError, match=message):
            plot_sweep(given, "qpus", y)
