"""Kernels give the same results however Numba is set up."""

import os
import subprocess
import sys
from pathlib import Path

import numpy as np
import pytest
from numba.core import codegen, compiler, event

from qiskit_odqc.support import compiled, numba_internals

SMALL_SEARCH = """
from problems import meet, planned, reset
from qiskit_odqc import Network
from qiskit_odqc.search.methods import auto, static

static._ROUNDS = ((1e4,),)
auto._EFFORTS = (auto._EFFORTS[0]._replace(rounds=0),)
gates = [meet(0, 1), meet(1, 2), reset(1), meet(4, 3, 0, 1, controls=3), meet(3, 1), meet(2, 4), meet(0, 2)]
networks = Network.line([2, 2, 2]), Network([3, 2])
events = [planned(5, gates, network, effort=0)[1].best.events.tolist() for network in networks]
in_the_sign_bit = [meet(0, 2), *[meet(2, 3)] * 62, meet(0, 2)]  # of the window's mask
events.append(planned(4, in_the_sign_bit, Network([2, 2]), "static", 0, [0, 0, 1, 1])[0])
"""


def draws(stream, numbers):
    for index in range(len(numbers)):
        numbers[index] = compiled.draw(stream, 1000)


def expected_draws(state, count):
    for _ in range(count):
        state = (state * 6364136223846793005 + 1442695040888963407) % 2**64
        yield (state >> 33) * 1000 >> 31


def test_the_generator_wraps_as_unsigned():
    numbers = np.zeros(50, np.int64)
    compiled.entry_point(draws)(np.array([2**62 + 1]), numbers)
    assert numbers.tolist() == list(expected_draws(2**62 + 1, 50))


def test_the_digest_covers_modules_without_kernels(tmp_path):
    digests = set()
    for unit in (16, 32):
        (folder := tmp_path / str(unit) / "inner").mkdir(parents=True)
        (folder / "constants.py").write_text(f"UNIT = {unit}")
        (folder.parent / "helper.py").write_text(
            "from .compiled import kernel\nfrom .inner.constants import UNIT"
        )
        (folder / "entry.py").write_text("from ..compiled import entry_point\nfrom ..helper import step")
        digests.add(compiled._source_digest(folder / "entry.py"))
    assert len(digests) == 2


def test_without_the_compiler_the_events_are_the_same():
    def events(disabled):
        environment = {
            **os.environ,
            "NUMBA_DISABLE_JIT": disabled,
            "PYTHONPATH": str(Path(__file__).parents[1]),
        }
        command = [sys.executable, "-c", SMALL_SEARCH + "print(events)"]
        return subprocess.run(command, env=environment, check=True, capture_output=True, text=True).stdout

    assert events("1") == events("0") != ""


@pytest.mark.parametrize(
    ("module", "name"), [(codegen, "JITCodeLibrary"), (compiler, "Compiler"), (event, "Listener")]
)
def test_kernels_work_without_a_private_part_of_numba(module, name, monkeypatch):
    numba_internals._compiler.cache_clear()
    with monkeypatch.context() as hidden:
        hidden.delattr(module, name)
        double = compiled.inlined(lambda number: 2 * number)
        outer = compiled.njit(**numba_internals.entry_options())(lambda number: double(number) + 1)
        notice = numba_internals.on_compiling(list)
    numba_internals._compiler.cache_clear()
    with notice:
        assert outer(20) == 41


@pytest.mark.quick
def test_numba_still_has_every_private_part_that_we_use(monkeypatch):
    """Kernels would work without, but take minutes to compile and run several times as long."""
    relinked, relink, notices = set(), numba_internals._relink, []
    monkeypatch.setattr(
        numba_internals, "_relink", lambda *given, **only: relinked.add(given[1]) or relink(*given, **only)
    )
    options = numba_internals.inner_options(forceinline=True)
    assert options.keys() == {
        "_nrt",
        "no_cfunc_wrapper",
        "no_cpython_wrapper",
        "forceinline",
        "pipeline_class",
    }
    double = compiled.inlined(lambda number: 2 * number)
    outer = compiled.njit(**numba_internals.entry_options())(
        lambda number: double(np.int8(number)) + double(1)
    )
    with numba_internals.on_compiling(lambda: notices.append(None)):
        assert outer(20) == 42
    assert relinked == {"linkonce_odr", "available_externally", "internal"}
    assert len(double.signatures) == 1
    assert notices
