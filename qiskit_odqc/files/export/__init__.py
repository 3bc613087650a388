"""Writing OpenQASM that strict readers take. Qiskit's exporters use gates that they do not define, drop
phases, and cannot write the messages of a QPU's program.
"""
