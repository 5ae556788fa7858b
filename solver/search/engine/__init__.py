"""Any shop under any objective: one graph, one timer, one set of moves, one annealing."""
