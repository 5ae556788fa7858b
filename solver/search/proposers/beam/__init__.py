"""Beam search: for job shops in which operations block their machines, and for flow lines."""
