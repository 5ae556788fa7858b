"""Schedules: their operations, results and fronts, and what is left of an earlier plan."""
