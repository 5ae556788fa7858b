"""What an instance and a schedule are, in plain Python and numpy."""
