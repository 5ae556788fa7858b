"""A shop as its owner states it: its rules, calendars, objectives and JSON."""
