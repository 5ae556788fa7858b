"""One run: its specification, its progress and its verified outcome."""
