"""What only shows in a fresh process: imports, terminals, Ctrl-C and read-only installs."""

import gc
import os
import re
import select
import shutil
import signal
import subprocess
import sys
from pathlib import Path

import pytest
from qiskit import qasm2

import qiskit_odqc
from qiskit_odqc.experiments.families import random_cx

pty = pytest.importorskip("pty")
HUNG = 120  # seconds of silence after which a test gives up, compiling included


def python(code, **options):
    return subprocess.run([sys.executable, "-c", code], capture_output=True, text=True, check=True, **options)


def read_until(terminal, wanted):
    shown = b""
    while wanted not in shown:
        assert select.select([terminal], [], [], HUNG)[0], shown
        shown += os.read(terminal, 1024)  # raises once the process has ended
    return shown


def test_an_unrelated_transpile_imports_nothing_heavy():
    code = """
import sys, qiskit
qiskit.transpile(qiskit.QuantumCircuit(1), basis_gates=["u"])
watched = ("qiskit_odqc", "numba", "deap", "networkx", "matplotlib")
print(*{sys.modules[name].__name__ for name in sys.modules if name.startswith(watched)})
"""
    ours = {
        "_old_pickles",
        "support",
        "support.errors",
        "support.qiskit_internals",
        "transpiler",
        "transpiler.plugins",
    }
    assert {name.removeprefix("qiskit_odqc.") for name in python(code).stdout.split()} == {
        "qiskit_odqc",
        *ours,
    }


def test_a_list_in_parallel_equals_one_by_one():
    """Qiskit forks its workers, which is unsafe in a process where other tests have left threads running."""
    code = """
import copy, qiskit, qiskit_odqc
from qiskit_odqc.experiments.families import reversible
assert qiskit.utils.should_run_in_parallel(2)
circuits = [reversible(6, 60, seed) for seed in range(3)]
for stage in ("init_method", "layout_method"):
    target = copy.deepcopy(qiskit_odqc.Network.line([2, 2, 2]).to_target(markers=stage == "init_method"))
    options = {stage: "odqc", "target": target, "seed_transpiler": 4, "optimization_level": 1}
    serial = [qiskit.transpile(circuit, **options) for circuit in circuits]
    parallel = qiskit.transpile(circuits, num_processes=2, **options)
    print(parallel == serial, all(a.metadata == b.metadata != {} for a, b in zip(parallel, serial)))
"""
    done = python(code, env={**os.environ, "QISKIT_PARALLEL": "TRUE"}, timeout=HUNG)
    assert done.stdout.split() == ["True"] * 4


def test_only_the_command_can_reach_the_collector_or_the_allocator():
    package = Path(qiskit_odqc.__file__).parent
    pattern = re.compile(r"^\s*(import|from) (gc|ctypes)\b", re.MULTILINE)
    users = [path for path in package.rglob("*.py") if pattern.search(path.read_text("utf-8"))]
    assert users == [package / "cli" / "__init__.py"]


def test_the_collector_runs_during_a_search():
    seen = []

    def partitioner(graph, capacities, seed):
        seen.append((gc.isenabled(), gc.get_threshold()))
        return [0, 0, 1, 1]

    qiskit_odqc.distribute(random_cx(4, 9), [2, 2], method="static", partitioner=partitioner, effort=0)
    assert set(seen) == {(True, gc.get_threshold())}


def test_every_export_resolves():
    assert all(getattr(qiskit_odqc, name).__name__ == name for name in qiskit_odqc.__all__)


@pytest.mark.parametrize("search", ["--effort 3", "--generations 1000000"])
def test_a_terminal_shows_progress_and_ctrl_c_stops_the_search(tmp_path, search):
    qasm2.dump(random_cx(32, 8000), tmp_path / "long.qasm")
    terminal, other_end = pty.openpty()
    command = [
        sys.executable,
        "-m",
        "qiskit_odqc",
        "distribute",
        "long.qasm",
        "--qpus",
        "4x8",
        "-o",
        "out.qpy",
    ]
    with subprocess.Popen(
        command + search.split(),
        cwd=tmp_path,
        stderr=other_end,
        preexec_fn=lambda: signal.signal(signal.SIGINT, signal.SIG_DFL),
    ) as process:
        os.close(other_end)
        try:
            read_until(terminal, b"planning")
            process.send_signal(signal.SIGINT)
            assert b"Traceback" not in read_until(terminal, b"interrupted")
            process.wait(HUNG)
        finally:
            process.kill()
    os.close(terminal)
    assert process.returncode == 130 and not (tmp_path / "out.qpy").exists()


def test_with_nowhere_to_cache_it_compiles_and_says_so(tmp_path):
    """Files where the folders would be stop even a superuser from writing there."""
    package = shutil.copytree(
        Path(qiskit_odqc.__file__).parent,
        tmp_path / "qiskit_odqc",
        ignore=shutil.ignore_patterns("__pycache__"),
    )
    for folder in list(package.rglob("__init__.py")):
        folder.with_name("__pycache__").touch()
    blocked = package / "__pycache__" / "below"
    environment = {**os.environ, **dict.fromkeys(("HOME", "XDG_CACHE_HOME", "NUMBA_CACHE_DIR"), str(blocked))}
    environment["NUMBA_OPT"] = "0"  # the kernels hardly run, so optimising them is wasted
    code = """
import sys, qiskit_odqc
from qiskit_odqc.experiments.families import qft
sys.stderr.isatty = lambda: True
print(qiskit_odqc.__file__, qiskit_odqc.distribute(qft(4), [2, 2]).bell_pairs)
"""
    done = python(code, cwd=tmp_path, env=environment)
    assert done.stdout.split() == [str(package / "__init__.py"), "2"]
    assert done.stderr.count("compiling") == 1
