"""Speed and quality, measured beside CP-SAT. Not installed, and not run by the tests."""
