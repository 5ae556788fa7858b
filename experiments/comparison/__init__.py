"""Comparing campaigns, as a paper needs it."""
