"""The exceptions that the package raises."""

from __future__ import annotations

from qiskit.transpiler.exceptions import TranspilerError


class DistributionError(TranspilerError, ValueError):
    """The circuit, network, plan or an option cannot be used. The message says what to change."""

    def __str__(self) -> str:
        # Qiskit's own errors print the repr of their message.
        return str(self.message)


class VerificationError(Exception):
    """A distribution does not do what the original circuit does, or breaks the network's limits."""
