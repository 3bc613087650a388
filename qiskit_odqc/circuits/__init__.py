"""Circuits in a light form: reading them, opening and analysing their gates, and building them again."""
