"""A researcher's code: finding its files, and packing it for workers that have none of them."""
