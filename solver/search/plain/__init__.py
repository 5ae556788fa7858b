"""The local search of plain shops: tabu search on the disjunctive graph."""
