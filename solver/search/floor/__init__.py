"""The search of a shop floor: resources, loads, and limits that an order of work can break."""
