"""Small helpers that know nothing of circuits or networks."""
