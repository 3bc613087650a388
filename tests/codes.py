"""Stim's memory experiments as Qiskit circuits, and the distance that a circuit for one of them has."""

import stim
from qiskit import QuantumCircuit

PARTS = {"RX": ("reset", "h"), "MX": ("h", "measure"), "MY": ("sdg", "h", "measure"), "R": ("reset",)}
PARTS |= {"M": ("measure",), "MR": ("measure", "reset"), "H": ("h",), "C_XYZ": ("sdg", "h"), "CX": ("cx",)}
NAMES = {"reset": "R", "sdg": "S_DAG"}
CHANCE = 1e-3


class Memory:
    def __init__(self, task, distance, rounds):
        source = stim.Circuit.generated(task, distance=distance, rounds=rounds).flattened()
        used = sorted({t.value for item in source if item.name == "CX" for t in item.targets_copy()})
        self.circuit, self._parities = QuantumCircuit(len(used), source.num_measurements), []
        measured = 0
        for item in source:
            if item.name in ("DETECTOR", "OBSERVABLE_INCLUDE"):
                self._parities.append((item, [measured + target.value for target in item.targets_copy()]))
            for group in item.target_groups() if item.name in PARTS else ():
                qubits = [used.index(target.value) for target in group]
                for name in PARTS[item.name]:
                    getattr(self.circuit, name)(*qubits, *[measured] * (name == "measure"))
                    measured += name == "measure"

    def distance(self, circuit):
        """The fewest faults that flip the observable unseen. Any operation may fail, in any way."""
        noisy, records = stim.Circuit(), {}
        for item in circuit.data:
            qubits = [circuit.find_bit(qubit).index for qubit in item.qubits]
            if item.name == "measure":
                records[circuit.find_bit(item.clbits[0]).index] = noisy.num_measurements
                noisy.append("M", qubits, CHANCE)
            elif item.name == "if_else":
                outcome = records[circuit.find_bit(item.clbits[0]).index] - noisy.num_measurements
                (pauli,) = item.operation.blocks[0].data
                noisy.append(f"C{pauli.name.upper()}", [stim.target_rec(outcome), *qubits])
            elif item.name == "bell_pair":
                noisy.append("H", qubits[0])
                noisy.append("CX", qubits)
            else:
                noisy.append(NAMES.get(item.name, item.name.upper()), qubits)
            noisy.append(f"DEPOLARIZE{len(qubits)}", qubits, CHANCE)
        for item, bits in self._parities:
            targets = [stim.target_rec(records[bit] - noisy.num_measurements) for bit in bits]
            noisy.append(item.name, targets, item.gate_args_copy())
        return len(
            noisy.search_for_undetectable_logical_errors(
                dont_explore_detection_event_sets_with_size_above=4,
                dont_explore_edges_with_degree_above=4,
                dont_explore_edges_increasing_symptom_degree=True,
            )
        )
