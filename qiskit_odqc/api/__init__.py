"""`distribute` and its `Distribution`, which join the search to the output and to every use of a result."""
