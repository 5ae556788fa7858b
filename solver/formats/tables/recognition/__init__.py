"""Proposing a map: from what the user says, and else from the headings and the cells."""
