"""The beam search over transfers, one gate at a time."""
