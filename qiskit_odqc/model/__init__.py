"""What users describe and save: networks, chips, plans and the search options."""
