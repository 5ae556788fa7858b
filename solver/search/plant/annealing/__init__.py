"""For any shop and objective: simulated annealing that retimes only what a move changes."""
