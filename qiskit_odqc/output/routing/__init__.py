"""Seats a lowered circuit on the qubits of real chips, and adds the swaps that their couplers need."""
