"""Charts. Matplotlib draws the pictures; the interactive page has a small script of its own."""
