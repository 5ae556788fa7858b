"""The flexible job shop in one process: read an instance, solve it, verify a schedule."""

from solver.errors import InputError
from solver.formats.reading import read
from solver.model.instance import Instance
from solver.model.result import Result
from solver.replanning import verify
from solver.solve import solve

__all__ = ["InputError", "Instance", "Result", "read", "solve", "verify"]
