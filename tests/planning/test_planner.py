"""What more effort and more links may cost, and when the search stops."""

import itertools

import pytest
from generators import LINKABLE, random_gates
from planning.problems import meet, planned, reset

from qiskit_odqc import GeneticOptions, Network, distribute
from qiskit_odqc.experiments import families
from qiskit_odqc.planning.job import Job
from qiskit_odqc.planning.topology import Topology


@pytest.fixture
def passes(monkeypatch):
    made, search = [], Job.search
    monkeypatch.setattr(Job, "search", lambda *arguments: made.append(None) or search(*arguments))
    return made


def chain(wires):
    return [meet(*pair) for pair in itertools.pairwise(wires)]


def random_meetings(width, seed):
    circuit = families.random_cx(width, 40, seed)
    return [meet(*(circuit.find_bit(qubit).index for qubit in item.qubits)) for item in circuit.data]


@pytest.mark.parametrize("seed", range(2))
@pytest.mark.parametrize("method", ["auto", "static", "ga"])
def test_a_higher_effort_never_costs_more(method, seed):
    circuit, network = random_gates(9, 40, seed, LINKABLE), Network.line([3, 3, 3])
    options = {"genetic": GeneticOptions(population=4, generations=2)} if method == "ga" else {}
    pairs = [
        distribute(circuit, network, method=method, effort=effort, rewrite=False, **options).bell_pairs
        for effort in range(3)
    ]
    assert pairs == sorted(pairs, reverse=True)


@pytest.mark.parametrize("seed", range(3))
@pytest.mark.parametrize("method", ["auto", "static"])
def test_a_ring_never_costs_more_than_its_line(method, seed):
    line, ring = (
        planned(10, random_meetings(10, seed), shape([2] * 5), method, effort=0)[0]
        for shape in (Network.line, Network.ring)
    )
    assert ring <= line


def test_only_networks_with_cycles_have_a_spanning_tree():
    assert Topology(Network.ring([2] * 5)).without_cycles().path(0, 4) == (0, 1, 2, 3, 4)
    assert Topology(Network.line([2] * 5)).without_cycles() is None
    assert Topology(Network([2] * 5)).without_cycles().path(0, 4) == (0, 1, 2, 3, 4)


@pytest.mark.parametrize(
    ("gates", "pinned", "bound"),
    [
        (chain(range(8)), None, 2),
        (chain(range(4)) + chain(range(4, 8)), None, 2),
        (chain(range(3)), None, 0),
        (chain(range(3)), [0, 1, 2, 0, 1, 2, 0, 1], 2),
        ([*chain(range(3)), reset(2), *chain([2, 3, 4])], None, 0),
    ],
)
def test_the_lower_bound_counts_the_qpus_to_connect(gates, pinned, bound):
    pairs, choice = planned(8, gates, Network([3, 3, 3]), pinned=pinned)
    assert pairs == choice.lower_bound == bound


def test_the_search_stops_at_the_lower_bound(passes):
    planned(12, chain(range(12)), Network([4, 4, 4]), effort=3)
    assert len(passes) == 2


def test_the_search_stops_when_it_has_stalled(passes):
    pairs, choice = planned(12, chain([*range(12), 0]), Network([6, 6]), effort=2)
    assert (pairs, choice.lower_bound) == (2, 1)
    assert len(passes) < 40
