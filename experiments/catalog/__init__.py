"""The public benchmark instances: their names and bounds, and getting hold of them."""
