"""The kinds of transfer, and the tracker that follows them."""

import json
import pickle

import pytest

from qiskit_odqc.model.kinds import TRAITS, Kind
from qiskit_odqc.model.steps import Transfer
from qiskit_odqc.output.annotation.tracker import TrackedQubit, Tracker, covering, meeting_site


def tracked(*homes):
    return Tracker(TrackedQubit(home, None) for home in homes)


@pytest.mark.parametrize("kind", Kind)
def test_a_kind_passes_for_its_string(kind):
    new, old = Transfer(kind, 0, (0, 1)), Transfer(kind.value, 0, (0, 1))
    assert new == old and hash(new) == hash(old) and old.traits is TRAITS[kind]
    assert (repr(new), f"{kind:>9}", json.dumps(new)) == (repr(old), f"{kind.value:>9}", json.dumps(old))
    assert type(pickle.loads(pickle.dumps(new)).kind) is str


def test_a_visit_keeps_the_home_and_a_settled_copy_changes_it():
    tracker = tracked(0, 1)
    traveller = tracker.qubits[0]
    tracker.apply(Transfer(Kind.VISIT, 0, (0, 1)))
    assert (traveller.home, meeting_site(tracker.qubits), tracker.pending) == (0, 1, 1)
    tracker.apply(Transfer(Kind.RETURN, 0, (1, 0)))
    assert (meeting_site(tracker.qubits), tracker.pending) == (None, 0)
    settle = Transfer(Kind.SETTLE, 0, (0, 1))
    assert not tracker.allows(settle)
    tracker.apply(Transfer(Kind.LINK, 0, (0, 1)))
    assert tracker.allows(settle)
    tracker.apply(settle)
    assert (traveller.home, list(traveller.copies)) == (1, [0])


def test_the_widest_conjunction_covers_its_controls_until_it_ends():
    tracker = tracked(0, 0, 0)
    tracker.apply(Transfer(Kind.CONJOIN, 0, (0, 1), controls=(0, 1, 2)), "wide")
    tracker.apply(Transfer(Kind.CONJOIN, 0, (0, 1), controls=(0, 1)), "narrow")
    assert [found.holder for found in covering(tracker.qubits, 1).values()] == ["wide"] * 3
    tracker.apply(Transfer(Kind.DISJOIN, 0, (1,), controls=(0, 1, 2)))
    assert [found.holder for found in covering(tracker.qubits, 1).values()] == ["narrow"] * 2
    assert not covering(tracker.qubits[1:], 1) and not tracker.qubits[2].is_shared
