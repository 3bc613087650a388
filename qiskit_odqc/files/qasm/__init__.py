"""Our reader of OpenQASM 3, and of the extensions that other tools add to OpenQASM 2.

Text becomes tokens, and those a syntax tree (`parsing`). The `interpreter` runs the tree: it works out
what can be known while reading, and leaves the rest to Qiskit's control flow and classical expressions.
`assembly` turns what it emitted into a circuit.

A value is *known* if it is a number now, *symbolic* if it is an angle with unbound parameters, and
*run-time* if it depends on a measurement.
"""
