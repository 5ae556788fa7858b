"""Building the shop from the map alone."""
