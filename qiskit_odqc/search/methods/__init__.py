"""The methods "static", "auto" and "ga", which turn a problem into an outcome."""
