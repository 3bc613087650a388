"""Cheaper ways to do what a circuit does, whatever gates it was written with. See docs/rewriting.md."""
