"""Helpers that know nothing of circuits or networks, and the uses of other libraries' private parts."""
