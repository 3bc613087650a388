"""What a finished distribution can tell: its timeline, estimates and summary."""
