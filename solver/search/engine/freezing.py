"""Which operations of an earlier plan can still keep their machine and start.

The plan is timed in its old order, and whatever is the first to be late is let go, until none is.
What has been let go comes after the freeze, so that it delays nothing in it; or into a gap, if
something that is kept or has a hard limit waits for it.
"""

import numpy as np
from numpy.typing import NDArray

from solver.model.flat.arrays import NEVER, FlatSchedule, FlatShop, Floats, Index, Ticks
from solver.search.engine.booking import new_board
from solver.search.engine.booking_within_limits import book_within_limits, pinned_in_order
from solver.search.engine.building import NO_MODE
from solver.search.engine.lineup import lineup_of
from solver.search.engine.ordering import order_of_keys, order_of_raised_keys, with_predecessors
from solver.search.engine.schedules import Schedules

Mask = NDArray[np.bool_]
PATIENCE = 60  # rounds, after which all that is late is let go at once
IN_A_GAP, BY_FORCE = 1, 2  # how urgent an operation is


class Freezing:
    """`old` has each operation's old start, or -1. The freeze ends at `until`."""

    def __init__(self, flat: FlatShop, old: Ticks, frozen: Mask, until: int) -> None:
        self.plant, self.floor = flat
        self.schedules = Schedules(flat)
        self.board = new_board(self.plant)
        self.old = old
        self.until = until
        self.options = np.diff(self.plant.first_option).astype(np.int64)
        first = self.plant.first_option[:-1].astype(np.int64)
        self.option = first + (self.floor.old_mode - first) % self.options
        self.kept = frozen & (self.floor.old_mode >= 0) & (old <= self.floor.latest_start)
        self.urgency = np.where(self.floor.latest_start < NEVER, IN_A_GAP, 0)

    def settle(self) -> tuple[Mask, FlatSchedule]:
        """Those that are kept, and a schedule that shows it."""
        g = self.schedules.graph
        rounds = 0
        while True:
            self._time()
            rounds += 1
            broken = (g.excess + g.waived)[: g.size] > 0
            late = self.kept & ((g.start[: g.size] != self.old) | broken)
            pressing = with_predecessors(self.plant, broken) & ~self.kept
            if late.any():
                first = late & ~np.append(late, False)[np.minimum(g.cause[: g.size], g.size)]
                self.kept &= ~(first if first.any() and rounds < PATIENCE else late)
            elif (pressing & (self.urgency < IN_A_GAP)).any():
                self.urgency[pressing] = np.maximum(self.urgency[pressing], IN_A_GAP)
            elif (pressing & (self.urgency < BY_FORCE)).any():
                self.urgency[pressing] = BY_FORCE
            else:
                return self.kept, self.schedules.schedule()

    def _time(self) -> None:
        plant = self.plant
        floor = self.floor
        old = self.old
        kept = self.kept
        later = (old >= self.until) & (floor.old_mode >= 0)
        keys = np.where(kept | later, old, np.where(old < 0, NEVER, self.until - 0.5))
        mode = np.where(kept | later, floor.old_mode, NO_MODE)
        # The first that is kept of a load leads it.
        loads = np.column_stack([plant.machine[self.option], old])[kept]
        members = np.flatnonzero(kept)
        leads = np.isin(members, members[np.unique(loads, axis=0, return_index=True)[1]])
        members, leads = (each[floor.room[loads[:, 0]] > 0] for each in (members, leads))
        mode[members] = self.option[members] + self.options[members] * ~leads
        tied = np.isin(floor.group, floor.group[kept]) & ~later
        wanted = with_predecessors(plant, kept | tied | (self.urgency > 0)) & ~kept
        forced = with_predecessors(plant, self.urgency == BY_FORCE) & ~kept
        for some, around in ((wanted, kept), (forced, np.zeros_like(kept))):
            if some.any():
                keys[some] = self._booked(some, around)[some] - 0.25
                mode[some] = floor.first_mode[self.board.option[some]]
                stays = some & (floor.old_mode >= 0) & (self.board.option == self.option)
                stays &= floor.room[self.board.machine] == 0
                mode[stays] = floor.old_mode[stays]
        order = order_of_raised_keys(plant, keys)
        self.schedules.held_back(order, mode.astype(Index), old * kept)

    def _booked(self, first: Mask, around: Mask) -> Floats:
        """When these can start, in the gaps that the others leave."""
        plant = self.plant
        starts = np.where(around.repeat(self.options), plant.too_late, plant.earliest_start)
        starts[self.option[around]] = self.old[around]
        plant = plant._replace(earliest_start=starts)
        floor = self.floor._replace(
            latest_start=np.where(around, self.old, self.floor.latest_start)
        )
        keys = np.where(first | around, self.old, NEVER).astype(float)
        lineup = lineup_of(plant, floor, order_of_keys(plant, keys), keys, np.inf, 1.0)
        book_within_limits(self.board, plant, floor, lineup, pinned_in_order(floor))
        return self.board.start.astype(float)
