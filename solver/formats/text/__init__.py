"""A module per benchmark grammar, and the numbers that they are made of."""
