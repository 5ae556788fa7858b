"""Lower bounds and proofs of optimality, by OR-Tools' CP-SAT. Only a run that asks loads it."""
