"""Tabu search on the sequences of machines and resources, by their heads and tails."""
