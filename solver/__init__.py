"""The flexible job shop in one process: read an instance, solve it, verify a schedule."""

from solver.errors import InputError
from solver.formats.reading import read
from solver.formats.schedules import read_result
from solver.model.instance import Instance
from solver.model.schedule.result import Infeasible, Result
from solver.running.in_process import solve
from solver.running.replanning import explain, verify

__all__ = [
    "Infeasible",
    "InputError",
    "Instance",
    "Result",
    "explain",
    "read",
    "read_result",
    "solve",
    "verify",
]
