"""Sweeps and the circuit families. A notebook runs the paper's experiments."""

import json
import os
from concurrent.futures import ThreadPoolExecutor

import pytest
from dask.distributed import Client, LocalCluster
from qiskit.quantum_info import Statevector

from qiskit_odqc import DistributionError, GeneticOptions, Network, distribute, sweep
from qiskit_odqc.experiments import families
from qiskit_odqc.experiments.paper import Size, mean_savings, run_experiments

CIRCUITS = [families.qft(6), families.qft(9), families.random_cx(6, 30)]
NETWORKS = {"pair": Network([3, 3]), "line": Network.line([2, 2, 2])}


def run(**options):
    genetic = GeneticOptions(population=6, generations=2)
    rows = sweep(
        CIRCUITS, NETWORKS, methods=["ga", "auto"], seeds=[0, 1], effort=0, genetic=genetic, **options
    )
    return [row | {"seconds": None} for row in rows]


def test_local_cores_threads_and_dask_give_the_same_rows(tmp_path):
    local = run(output=tmp_path / "rows.json")
    assert len(local) == 24 == len(json.loads((tmp_path / "rows.json").read_text()))
    assert [row["circuit"] for row in local if row["error"]] == ["qft_9"] * 8
    assert local[-1]["bell_pairs"] == distribute(CIRCUITS[2], NETWORKS["line"], seed=1, effort=0).bell_pairs
    with ThreadPoolExecutor(2) as pool:
        assert run(executor=pool) == local
    options = {
        "host": "127.0.0.1",
        "dashboard_address": "127.0.0.1:0",
        "scheduler_kwargs": {"dashboard": False},
    }
    with LocalCluster(n_workers=2, threads_per_worker=1, **options) as cluster, Client(cluster) as client:
        assert run(executor=client.get_executor()) == local


def test_a_partitioner_that_raises_or_crashes_loses_only_its_row():
    def raises(*_):
        raise KeyError("oops")

    def crashes(*_):
        os._exit(1)

    rows = sweep(CIRCUITS[0], NETWORKS["pair"], methods=["static"], partitioners=[raises, "kl", crashes])
    assert [(row["partitioner"], row["bell_pairs"]) for row in rows] == [
        ("raises", None),
        ("kl", 3),
        ("crashes", None),
    ]
    assert rows[0]["error"] == "KeyError: 'oops'" and rows[2]["error"]


@pytest.mark.parametrize("bad", [{"methods": ["best"]}, {"seeds": []}, {"output": "rows.xlsx"}])
def test_bad_options_stop_a_sweep_before_it_starts(bad):
    with pytest.raises(DistributionError):
        sweep(CIRCUITS, NETWORKS, **bad)


def test_the_papers_savings_are_over_one_block_of_the_same_partitioner():
    rows = run_experiments(
        Size((40,), (40,), repeats=1, generations=1, effort=0), [families.reversible(6, 60)]
    )
    last = [row for row in rows if row["experiment"].startswith("(d)")]
    baseline = distribute(
        families.random_cx(16, 40), [6] * 3, method="static", protocols="basic", partitioner="gpa"
    ).bell_pairs
    assert [row["series"] for row in last] == ["baseline", "K = 10", "K = 50", "K = 100", "auto"]
    assert mean_savings(rows)[last[0]["experiment"], "auto"] == [
        (40, pytest.approx(1 - last[-1]["bell_pairs"] / baseline, abs=1e-5))
    ]


def test_the_adder_adds():
    # From the right: carry in, then the bits of 3 and of 2 in turns.
    assert Statevector.from_label("011010").evolve(families.adder(2)).probabilities_dict() == {"110010": 1}
