"""Each private part of Qiskit is still there, and its absence would be borne."""

import re
from pathlib import Path
from types import SimpleNamespace

import pytest
from qiskit import QuantumCircuit, transpile
from qiskit.circuit import Parameter, library
from qiskit.transpiler import Target

from qiskit_odqc import DistributionError, Network
from qiskit_odqc.support import qiskit_internals
from qiskit_odqc.transpiler import plugins


def test_no_other_module_uses_them():
    private = re.compile(
        r"(?<!self)\._(data|standard_gate|definition)\b|completed_passes|f_locals|__code__\.replace"
    )
    home = Path(qiskit_internals.__file__)
    assert [path for path in home.parents[1].rglob("*.py") if private.search(path.read_text("utf-8"))] == [
        home
    ]


@pytest.mark.quick
def test_standard_gates_have_tags_and_can_do_without(monkeypatch):
    gates, circuit = qiskit_internals._standard_gates(), QuantumCircuit(4)
    assert all(tag is not None for _, tag in gates.values())

    def made():
        known = library.get_standard_gate_name_mapping() | {"mcx": library.C3XGate()}
        return [
            qiskit_internals.standard_instruction(
                name, circuit.qubits[: known[name].num_qubits], [0.3] * len(known[name].params), "own"
            )
            for name in gates
        ]

    fast = made()
    monkeypatch.setattr(
        qiskit_internals, "_standard_gates", lambda: {k: (v[0], None) for k, v in gates.items()}
    )
    assert made() == fast and {item.label for item in made()} == {"own"}


@pytest.mark.quick
def test_a_circuit_is_extended_directly_or_else_by_append(monkeypatch):
    source = library.real_amplitudes(3)
    fast, slow = source.copy_empty_like(), source.copy_empty_like()
    qiskit_internals.extend(SimpleNamespace(append=slow.append), source.data)
    monkeypatch.setattr(fast, "append", None)
    qiskit_internals.extend(fast, source.data)
    assert fast == slow == source and fast.parameters == source.parameters


@pytest.mark.skipif(not hasattr(Target, "has_angle_bounds"), reason="new in Qiskit 2.2")
def test_angle_bounds_are_read_or_else_refused(monkeypatch):
    target = Target(num_qubits=2)
    target.add_instruction(library.RZZGate(Parameter("angle")), angle_bounds=[(0.0, 1.5)])
    assert qiskit_internals.angle_bounds(target) == {"rzz": [(0.0, 1.5)]}
    monkeypatch.setattr(Target, "__getstate__", lambda _: {})
    with pytest.raises(DistributionError, match="angle bounds cannot be read"):
        qiskit_internals.angle_bounds(target)


@pytest.mark.quick
def test_stages_are_chosen_from_the_call_stack_or_else_by_name(monkeypatch):
    circuit, target = QuantumCircuit(12), Network([4, 4, 4]).to_target()
    circuit.mcx(list(range(11)), 11)
    assert transpile(circuit, target=target, optimization_level=1).count_ops()["bell_pair"] == 2
    monkeypatch.setattr(plugins, "config_being_read", lambda: None)
    named = transpile(circuit, target=target, optimization_level=1, init_method="odqc", layout_method="odqc")
    assert named.count_ops()["bell_pair"] == 2
