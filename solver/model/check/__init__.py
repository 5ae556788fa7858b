"""Checking a schedule against its shop, and measuring it. No search uses any of this."""
