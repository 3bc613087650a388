"""What more effort and more links may cost, and when the search stops."""

import itertools

import pytest
from generators import LINKABLE, random_gates
from problems import meet, planned, problem_of, reset

from qiskit_odqc import GeneticOptions, Network, distribute
from qiskit_odqc.experiments import families, library
from qiskit_odqc.model.settings import Settings
from qiskit_odqc.search.beam import passes as memory
from qiskit_odqc.search.methods.solver import Solver, _Deepening
from qiskit_odqc.search.problem.topology import Topology
from qiskit_odqc.search.problem.workers import Workers


@pytest.fixture
def passes(monkeypatch):
    """The arguments of each pass of the beam that is really run."""
    made, search = [], memory.Pass
    monkeypatch.setattr(memory, "Pass", lambda *arguments: made.append(arguments) or search(*arguments))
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
    assert Topology(Network.ring([2] * 5)).spanning_tree.path(0, 4) == (0, 1, 2, 3, 4)
    assert Topology(Network.line([2] * 5)).spanning_tree is None
    assert Topology(Network([2] * 5)).spanning_tree.path(0, 4) == (0, 1, 2, 3, 4)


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


@pytest.mark.parametrize("objective", ["pairs", "time"])
def test_no_pass_is_run_twice(passes, objective):
    result = distribute(library.clifford(8), Network.ring([2] * 4), effort=1, objective=objective)
    inputs = [
        (problem, links, *(part.tobytes() for part in (start.homes, start.hints, start.order)), heuristic)
        for problem, links, start, heuristic, *_ in passes
    ]
    assert len(set(inputs)) == len(inputs) > 10
    assert objective == "time" or result.plan.pairs_as_written


def test_a_lower_effort_is_looked_up_and_equals_a_search_of_its_own(passes):
    job = [problem_of(10, random_meetings(10, 0))], Topology(Network.ring([3] * 4))
    alone, solver = Solver(Workers()).choose(*job, Settings(effort=0), None), Solver(Workers())
    solver.choose(*job, Settings(effort=1), None)
    passes.clear()
    assert solver.choose(*job, Settings(effort=0), None).best.events.tolist() == alone.best.events.tolist()
    assert not passes


def test_forgetting_passes_changes_no_plan(monkeypatch):
    def events():
        return planned(10, random_meetings(10, 1), Network([5, 5]))[1].best.events.tolist()

    remembering = events()
    monkeypatch.setattr(memory, "_MOST_EVENTS", 0)
    assert events() == remembering


@pytest.mark.parametrize("is_clifford", [True, False])
def test_the_tree_gets_the_full_effort_unless_a_rewrite_is_far_ahead(is_clifford, monkeypatch):
    efforts, choice = set(), _Deepening.choice

    def watched(search, effort, share):
        efforts.add(effort if search.job.topology.spanning_tree is None else None)
        return choice(search, min(effort, 1), share)  # which keeps the test short

    monkeypatch.setattr(_Deepening, "choice", watched)
    circuit = library.entangled_ansatz(8) if is_clifford else families.quantum_volume(5)
    distribute(circuit, Network.ring([2] * 4))
    assert 1 in efforts and (2 in efforts) != is_clifford
