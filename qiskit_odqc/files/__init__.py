"""Circuit files in and out."""
