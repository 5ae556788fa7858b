"""Searches that each understand a part of a shop. The engine times what they propose."""
