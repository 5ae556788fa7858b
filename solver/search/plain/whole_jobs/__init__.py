"""Searches that move whole jobs, and the race in which they earn their time."""
