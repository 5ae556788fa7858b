"""The flexible job shop in one process: read an instance, solve it, verify a schedule."""

from solver.errors import InputError
from solver.formats.reading import read
from solver.instance import Instance
from solver.result import Result
from solver.single import solve
from solver.verification import verify

__all__ = ["InputError", "Instance", "Result", "read", "solve", "verify"]
