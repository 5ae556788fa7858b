"""Other solvers behind the interface that islands run, so that campaigns can measure them."""
