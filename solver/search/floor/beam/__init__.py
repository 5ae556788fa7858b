"""Beam search for job shops in which every operation blocks its machine."""
