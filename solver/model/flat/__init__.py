"""A shop as the arrays that bounds, searches and proofs work on."""
