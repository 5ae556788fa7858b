"""The searches: their interface, settings and budget, and the tools of their kernels."""
