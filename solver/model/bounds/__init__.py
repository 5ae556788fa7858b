"""Lower bounds: values that no schedule of a shop can be below."""
