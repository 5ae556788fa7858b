"""For the makespan without calendars, where heads and tails stay exact: tabu search."""
