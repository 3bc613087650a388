"""Small chips with known figures, for the tests of routing and objectives."""

from qiskit.circuit.library import get_standard_gate_name_mapping
from qiskit.providers import QubitProperties
from qiskit.transpiler import CouplingMap, InstructionProperties, Target

from qiskit_odqc import Network

GATES = get_standard_gate_name_mapping()
CX_TIME, CX_ERROR = 1e-6, 1e-2


def chip(coupling, errors=(), *, measurement_time=0.0, readout=(), coherence=None, dead=()):
    """`errors` maps couplers, lower qubit first, and `readout` qubits, to their errors."""
    size, errors, readout = coupling.size(), dict(errors), dict(readout)
    properties = coherence and [QubitProperties(t1=coherence, t2=coherence)] * size
    target = Target(num_qubits=size, qubit_properties=properties)
    for name in ("rz", "sx", "x"):
        figures = {(q,): InstructionProperties(0.0, float(name == "sx" and q in dead)) for q in range(size)}
        target.add_instruction(GATES[name], figures)
    for name in ("measure", "reset"):
        figures = {(q,): InstructionProperties(measurement_time, readout.get(q, 0.0)) for q in range(size)}
        target.add_instruction(GATES[name], figures)
    figures = {
        edge: InstructionProperties(CX_TIME, errors.get(tuple(sorted(edge)), CX_ERROR))
        for edge in coupling.get_edges()
    }
    target.add_instruction(GATES["cx"], figures)
    return target


def line(size, *arguments, **options):
    return chip(CouplingMap.from_line(size), *arguments, **options)


def grid(rows, columns, *arguments, **options):
    return chip(CouplingMap.from_grid(rows, columns), *arguments, **options)


def joined(chips, *links, fidelity=0.98, generation_time=CX_TIME):
    """Each link is (chip, qubit, chip, qubit)."""
    figures = {"fidelity": fidelity, "generation_time": generation_time}
    return Network.from_backends(chips, [(link[:2], link[2:], figures) for link in links])
