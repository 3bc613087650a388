"""Resynthesises a region of Clifford gates and Pauli rotations for the network.

1. Push every Clifford gate to the end, which leaves rotations about Pauli products (products.py).
2. Search for the QPU on which to run each rotation (search.py). Its factors on other QPUs are sent as
   linked copies, or measured out for nothing where they anticommute with a live copy (gathering.py).
3. Do what is left of the last Clifford, one qubit at a time (closing.py). Both this and step 2 pass
   factors along trees of links (trees.py).
4. Write the gates, with their signs and global phase (writing.py).
"""
