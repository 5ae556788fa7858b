"""Booking operations into the gaps of their machines, with pins first and within longest waits.

A freeze uses it for what must go between the operations that stay. It knows nothing else of the
floor, so its times serve only as keys.
"""

import numpy as np

from solver.model.flat.arrays import NEVER, FlatPlant, Floor, Index, Indices
from solver.search.engine import booking
from solver.search.engine.booking import Board
from solver.search.engine.lineup import Lineup, begin_group, lineup_of
from solver.search.kernels.jit import inline, kernel

MOST_TRIES = 100  # for one group


@inline
def _cancel(board: Board, v: int) -> None:
    machine = board.machine[v]
    at = board.last[machine]
    while board.booked[at] != board.option[v]:
        at -= 1
    for i in range(at, board.last[machine]):
        board.booked[i] = board.booked[i + 1]
        board.begins[i], board.ends[i] = board.begins[i + 1], board.ends[i + 1]
        board.start_at[i], board.end_at[i] = board.start_at[i + 1], board.end_at[i + 1]
    board.last[machine] -= 1


@inline
def _put_off(board: Board, plant: FlatPlant, floor: Floor, members: Indices) -> bool:
    """Whatever is followed too late gets a later earliest start. Returns whether any does."""
    found = False
    for v in members:
        for u in plant.before[plant.first_before[v] : plant.first_before[v + 1]]:
            over = board.start[v] - board.end[u] - floor.most_lag[u]
            if over > 0 and floor.latest_start[u] == NEVER:
                found = True
                for option in range(plant.first_option[u], plant.first_option[u + 1]):
                    plant.earliest_start[Index(option)] = board.start[u] + over
    return found


@kernel
def book_within_limits(
    board: Board, plant: FlatPlant, floor: Floor, lineup: Lineup, pinned: Indices
) -> None:
    """It changes the plant's earliest starts."""
    booking.clear(board, plant)
    for v in range(len(board.end)):
        board.end[v] = 0
    for turn in range(-1, len(lineup.waiting)):
        members = pinned
        if turn >= 0:
            place = turn
            while lineup.missing[lineup.waiting[place]]:
                place += 1
            group = begin_group(plant, floor, lineup, turn, place)
            members = lineup.members[lineup.first_member[group] : lineup.first_member[group + 1]]
        for tries in range(MOST_TRIES + 1):
            for v in members:
                if turn < 0 or floor.latest_start[v] == NEVER:
                    first, end = plant.first_option[v], plant.first_option[v + 1]
                    booking.place(board, plant, v, first, end, True, False, lineup.thrift)
            if turn < 0 or tries == MOST_TRIES or not _put_off(board, plant, floor, members):
                break
            for v in members:
                if floor.latest_start[v] == NEVER:
                    _cancel(board, v)


def pinned_in_order(floor: Floor) -> Indices:
    pinned = np.flatnonzero(floor.latest_start < NEVER)
    return pinned[floor.latest_start[pinned].argsort(kind="stable")].astype(Index)


def warm_up_booking(board: Board, plant: FlatPlant, floor: Floor) -> None:
    plant = plant._replace(earliest_start=plant.earliest_start.copy())
    lineup = lineup_of(plant, floor, plant.order, np.zeros(len(plant.job)), np.inf, 1.0)
    book_within_limits(board, plant, floor, lineup, pinned_in_order(floor))
