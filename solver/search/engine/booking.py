"""Booking a real shop's operations one at a time, each in the earliest gap that holds it."""

from typing import NamedTuple

import numpy as np

from solver.model.flat.arrays import NEVER, FlatPlant, Index, Indices, Ticks
from solver.model.flat.struct import Struct
from solver.search.engine.slots import Slot, changeover, earliest, first_setup, ready_as, work_at
from solver.search.kernels.jit import inline, signed

# A search for a gap passes so many bookings at most, and then goes to the end of the machine's.
REACH = 400


class Board(Struct):
    """A machine's bookings lie in time order after its `first`, which stands for the past."""

    option: Indices  # (operations,)
    machine: Indices
    start: Ticks
    end: Ticks
    first: Ticks  # (machines,)
    last: Ticks
    period: Ticks
    booked: Indices  # (options + machines,) the option
    begins: Ticks  # in the machine's open time
    ends: Ticks
    start_at: Ticks  # on the clock
    end_at: Ticks


class Offer(NamedTuple):
    slot: Slot
    after: int  # the booking that it would follow
    change: int  # the changeover time that it would add


def new_board(plant: FlatPlant) -> Board:
    n = len(plant.job)
    room = np.bincount(plant.machine, minlength=plant.num_machines) + 1
    begins, ends, start_at, end_at = np.zeros((4, room.sum()), np.int64)
    return Board(
        option=np.zeros(n, Index),
        machine=np.zeros(n, Index),
        start=np.zeros(n, np.int64),
        end=np.zeros(n, np.int64),
        first=room.cumsum() - room,
        last=np.zeros(len(room), np.int64),
        period=np.zeros(len(room), np.int64),
        booked=np.zeros(room.sum(), Index),
        begins=begins,
        ends=ends,
        start_at=start_at,
        end_at=end_at,
    )


@inline
def clear(board: Board, plant: FlatPlant) -> None:
    for machine in range(plant.num_machines):
        board.last[machine] = board.first[machine]
        at, free = board.first[machine], plant.free[machine]
        board.booked[at] = first_setup(plant, machine)
        board.end_at[at] = free
        board.ends[at] = work_at(plant, machine, free, 0)


@inline
def _first_candidate(board: Board, machine: int, soonest_end: int) -> int:
    """The last booking that starts before the operation could end."""
    low, count = board.first[machine], board.last[machine] - board.first[machine] + 1
    while count > 1:
        half = count // 2
        low += half * (board.start_at[Index(low + half)] < soonest_end)
        count -= half
    return low


@inline
def offer(
    board: Board, plant: FlatPlant, v: int, option: int, fill_gaps: bool, thrifty: bool
) -> Offer:
    """If `thrifty`, a gap will do only where it adds no more changeover than the end would."""
    machine = plant.machine[option]
    time = plant.time[option]
    ready = ready_as(plant, v, option, board.end, board.machine)
    last = board.last[machine]
    at = _first_candidate(board, machine, ready + time) if fill_gaps else last
    most = changeover(plant, board.booked[Index(last)], option) if thrifty else NEVER
    far = at + REACH
    while True:
        while at < last and board.begins[Index(at + 1)] - board.ends[Index(at)] < time:
            at = at + 1 if at < far else last
        i = Index(at)
        change = changeover(plant, board.booked[i], option)
        slot = earliest(
            plant,
            v,
            machine,
            time,
            ready,
            board.end_at[i],
            board.ends[i],
            change,
            board.period[machine],
        )
        board.period[machine] = slot.period
        if at == last:
            return Offer(slot, at, change)
        follower = board.booked[i + 1]
        onward = changeover(plant, option, follower)
        fits = slot.end <= board.start_at[i + 1] and slot.work + onward <= board.begins[i + 1]
        # Of two of no length at one moment, the one booked first may be a predecessor.
        if fits and slot.start < board.end_at[i + 1]:
            added = change + onward - changeover(plant, board.booked[i], follower)
            if added <= most:
                return Offer(slot, at, added)
        at += 1


@inline
def book(board: Board, plant: FlatPlant, v: int, option: int, taken: Offer) -> None:
    machine = plant.machine[option]
    slot = taken.slot
    at = Index(taken.after + 1)
    for k in range(board.last[machine], taken.after, -1):
        i = Index(k)
        j = Index(k + 1)
        board.booked[j] = board.booked[i]
        board.begins[j] = board.begins[i]
        board.ends[j] = board.ends[i]
        board.start_at[j], board.end_at[j] = board.start_at[i], board.end_at[i]
    board.last[machine] += 1
    board.booked[at] = option
    board.begins[at] = slot.work - plant.time[option]
    board.ends[at] = slot.work
    board.start_at[at], board.end_at[at] = slot.start, slot.end
    board.machine[v] = machine
    board.option[v] = option
    board.start[v] = slot.start
    board.end[v] = slot.end


@inline
def place(
    board: Board,
    plant: FlatPlant,
    v: int,
    first: int,
    end: int,
    fill_gaps: bool,
    thrifty: bool,
    thrift: float,
) -> int:
    """Book the option of these that ends earliest, and on a tie takes less time.

    A tick of a machine's time counts as `thrift` ticks of delay. Returns the changeover added.
    """
    chosen = signed(first)
    least = np.inf
    best = Offer(Slot(0, 0, 0, False, 0), 0, 0)
    for option in range(first, end):
        found = offer(board, plant, v, Index(option), fill_gaps, thrifty)
        time = plant.time[Index(option)]
        cost = found.slot.end + thrift * (time + found.change)
        if cost < least or (cost == least and time < plant.time[Index(chosen)]):
            chosen = signed(option)
            least = cost
            best = found
    book(board, plant, v, Index(chosen), best)
    return best.change
