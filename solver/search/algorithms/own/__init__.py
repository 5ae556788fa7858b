"""A researcher's own algorithm on an island."""
