"""The default algorithm: differential evolution on start times, with tabu search on each child."""
