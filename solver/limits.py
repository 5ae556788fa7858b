"""The sizes past which input is refused. docs/formats.md states them."""

from solver.errors import InputError

FILE_BYTES = 64 * 2**20
WORKBOOK_BYTES = 400 * 2**20
KEPT_BYTES = 2**30  # of an instance's JSON in a campaign, which is longer than a table of it
CODE_BYTES = 2**30  # of a researcher's code with its data, which travel to every island
NESTING = 32
OPERATIONS = 500_000
MACHINES = 10_000
OPTIONS = 5_000_000
CLOSED_PERIODS = 200_000
OPEN_PERIODS = 5_000_000  # of all distinct calendars, up to the last closed period of each
LISTED_SHIFTS = 1_000_000  # likewise, up to the last period of overtime
FAMILIES = 100_000
TABLE_ENTRIES = 20_000_000  # of changeovers, and of transport, with the blanks filled in
PRECEDENCES = 2_000_000
RESOURCES = 10_000
COUNT = 1_000  # of one resource
NEEDS = 20  # of one operation
CHOICES = 5_000_000  # of a resource for a need, in all
MODES = 1_000_000_000  # ways to give one operation a machine and resources
UNITS = 20_000_000  # the counts of the resources that needs draw on, summed over the needs
SIZE = 10**9  # and a capacity
FRONT_OPERATIONS = 1_000_000  # in all of its schedules, so that its file can be read again
WEIGHT = 10**9
NAME = 500
DECIMALS = 6
# In ticks. Any time below it has 15 digits at most, which a float in JSON or xlsx holds exactly.
TOTAL_TIME = 10**15 - 1
# Of an objective's lower bound, in its last decimals. Kernels add in floats, exact up to here.
COST = 2**53 - 1


def check(count: int, limit: int, what: str) -> None:
    if count > limit:
        raise InputError(f"{count:,} {what} is over the limit of {limit:,}")
