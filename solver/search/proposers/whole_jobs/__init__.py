"""Searches over the order of whole jobs."""
