"""A local search for the makespan, where several machines or units of a resource are alike."""
