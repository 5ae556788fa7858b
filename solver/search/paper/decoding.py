"""From a string of job numbers to a schedule: each operation goes where it ends earliest."""

from typing import NamedTuple

import numpy as np

from solver.model.flat import FlatInstance, Index, Indices, Ticks
from solver.search.jit import inline, kernel


class Board(NamedTuple):
    """The schedule being built. A machine's bookings lie in time order from its `first` on."""

    option: Indices  # (operations,)
    start: Ticks  # (operations,)
    next_operation: Indices  # (jobs,)
    job_free: Ticks  # (jobs,)
    first: Ticks  # (machines,)
    bookings: Ticks  # (machines,)
    booked_from: Ticks  # (options,)
    booked_to: Ticks  # (options,)


def new_board(flat: FlatInstance) -> Board:
    n, jobs, options = len(flat.job), len(flat.first_operation) - 1, len(flat.time)
    room = np.bincount(flat.machine, minlength=flat.num_machines)
    return Board(
        option=np.zeros(n, Index),
        start=np.zeros(n, np.int64),
        next_operation=np.zeros(jobs, Index),
        job_free=np.zeros(jobs, np.int64),
        first=room.cumsum() - room,
        bookings=np.zeros_like(room),
        booked_from=np.zeros(options, np.int64),
        booked_to=np.zeros(options, np.int64),
    )


@inline
def _earliest(
    board: Board, machine: int, ready: int, time: int, fill_gaps: bool
) -> tuple[int, int]:
    """The earliest start on this machine, and the place of that booking among its others."""
    first = board.first[machine]
    at = end = first + board.bookings[machine]
    if not fill_gaps:
        return (max(ready, board.booked_to[end - 1]) if end > first else ready), end
    while at > first and board.booked_to[at - 1] > ready:
        at -= 1
    start = ready
    while at < end and start + time > board.booked_from[at]:
        start = board.booked_to[at]
        at += 1
    return start, at


@inline
def _book(board: Board, machine: int, at: int, start: int, end: int) -> None:
    for i in range(board.first[machine] + board.bookings[machine], at, -1):
        board.booked_from[i], board.booked_to[i] = board.booked_from[i - 1], board.booked_to[i - 1]
    board.booked_from[at], board.booked_to[at] = start, end
    board.bookings[machine] += 1


@kernel
def decode(flat: FlatInstance, board: Board, string: Indices, fill_gaps: bool) -> int:
    """Put the string's schedule on the board, and return its makespan."""
    for job in range(len(board.job_free)):
        board.next_operation[job], board.job_free[job] = flat.first_operation[job], 0
    for machine in range(flat.num_machines):
        board.bookings[machine] = 0
    makespan = 0
    for job in string:
        v = board.next_operation[job]
        end, time, place = 2**62, 0, 0
        for option in range(flat.first_option[v], flat.first_option[v + 1]):
            machine, needs = flat.machine[option], flat.time[option]
            start, at = _earliest(board, machine, board.job_free[job], needs, fill_gaps)
            if start + needs < end or (start + needs == end and needs < time):
                end, time, place, board.option[v] = start + needs, needs, at, option
        _book(board, flat.machine[board.option[v]], place, end - time, end)
        board.start[v], board.job_free[job], board.next_operation[job] = end - time, end, v + 1
        makespan = max(makespan, end)
    return makespan
