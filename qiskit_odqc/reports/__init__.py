"""What a finished distribution shows: its summary, timeline and pictures."""
