"""Jobs bargain for the machines' time, under a deadline that is tighter than any schedule so far.

Each job in turn leaves the plan, and takes its cheapest way through it. It may overbook a pool, at
a price, and a moment that stays overbooked grows dearer from round to round. This is an augmented
Lagrangian relaxation, much as PathFinder routes wires (McMurchie and Ebeling, 1995). Time is
counted in steps, of one tick or more.
"""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from solver.model.bounds.makespan import lower_bound
from solver.model.flat.arrays import (
    FlatInstance,
    Index,
    Indices,
    Ticks,
    shortest_times,
    work_around,
)
from solver.search.kernels import rng
from solver.search.kernels.jit import inline, kernel, signed
from solver.search.local import Genes
from solver.search.proposers.pools import Pools
from solver.search.proposers.proposer import Turn

CROWDING = 256  # what one more operation adds to the price of a step
RENT = 4  # the least price of a step, so that of two free machines the faster is taken
IMPOSSIBLE = 2**60
STEPS, FEWEST_STEPS = 25, 5  # in a mean operation
MOST_PRICES = 100_000  # they travel in every report
MOST_OPERATIONS = 10_000  # beyond which a round takes too long
HORIZON = 1.2  # the latest deadline, over the lower bound
TIGHT = 0.97  # the deadline, over the best makespan
FIRST_MEMORY, LAST_MEMORY = 150, 10  # see `remember`
FEWEST_TRIES, MOST_OVERDRAFT = 12, 40_000_000  # of a piece of work; the latter is effort
REACH, FAR = 2, 0.1  # in mean operations; see `bid`


class Bargain(NamedTuple):
    """All that the bargaining has come to."""

    history: NDArray[np.int32]  # (pools, steps) the part of a price that overbooking has built up
    price: NDArray[np.int32]  # for one more operation; below 0 where there is room
    option: Indices  # (operations,)
    end: Ticks  # 0 before its first round


class Ways(NamedTuple):
    """Scratch, for one job."""

    cheapest: Ticks  # (its operations + 1, steps + 1) the cost of so many, if they end by then
    low: Ticks  # (its operations + 1,) the range of ends that are looked at
    high: Ticks
    paid: Ticks  # (steps + 1,) the running sum of one pool's prices


@inline
def _hold(shop: FlatInstance, bargain: Bargain, v: int, crowding: int) -> None:
    option = bargain.option[v]
    held = bargain.price[shop.machine[option], bargain.end[v] - shop.time[option] : bargain.end[v]]
    for step in range(len(held)):
        held[step] += crowding


@inline
def _offer(price: NDArray[np.int32], time: int, before: Ticks, cost: Ticks, paid: Ticks) -> None:
    """Lower `cost` to what this option makes it. All are cut to begin at its first start."""
    total = 0
    for step in range(len(cost) + time - 1):
        total += max(RENT, price[Index(step)])
        paid[Index(step + 1)] = total
    later = paid[time:]
    for step in range(len(cost)):
        cost[step] = min(cost[step], before[step] + later[step] - paid[step])


@inline
def _price(shop: FlatInstance, bargain: Bargain, ways: Ways, v: int, row: int) -> None:
    before = ways.cheapest[row - 1]
    cost = ways.cheapest[row]
    beyond = ways.high[row] + 1
    for step in range(ways.high[row - 1] + 1, beyond):
        before[Index(step)] = before[ways.high[row - 1]]
    for step in range(ways.low[row], beyond):
        cost[Index(step)] = IMPOSSIBLE
    for option in range(shop.first_option[v], shop.first_option[v + 1]):
        time = shop.time[option]
        first = max(ways.low[row] - time, ways.low[row - 1])
        if first + time < beyond:
            price = bargain.price[shop.machine[option], first:]
            _offer(price, time, before[first:], cost[first + time : beyond], ways.paid)
    least = IMPOSSIBLE
    for step in range(ways.low[row], beyond):
        least = min(least, cost[Index(step)])
        cost[Index(step)] = least


@inline
def _take(shop: FlatInstance, bargain: Bargain, ways: Ways, v: int, row: int, by: int) -> int:
    """Give v the earliest of its cheapest ways to end by then. Returns its start."""
    cost = ways.cheapest[row]
    end = min(by, ways.high[row])
    while end > ways.low[row] and cost[Index(end - 1)] == cost[Index(end)]:
        end -= 1
    for option in range(shop.first_option[v], shop.first_option[v + 1]):
        start = end - shop.time[option]
        if start >= ways.low[row - 1]:
            total = ways.cheapest[row - 1, start]
            for step in range(start, end):
                total += max(RENT, bargain.price[shop.machine[option], Index(step)])
            if total == cost[end]:
                bargain.option[v] = option
                break
    bargain.end[v] = end
    return end - shop.time[bargain.option[v]]


@kernel
def bid(
    shop: FlatInstance,
    bargain: Bargain,
    ways: Ways,
    shortest: Ticks,
    tail: Ticks,
    deadline: int,
    reach: int,
    far: float,
    random: rng.State,
) -> int:
    """Each job bids once, from a random one on. Returns the effort.

    A share `far` of them look everywhere, and the others up to `reach` steps from where they are.
    """
    jobs = len(shop.first_operation) - 1
    first_job = rng.below(random, jobs)
    effort = 0
    for turn in range(jobs):
        job = (first_job + turn) % jobs
        first = signed(shop.first_operation[job])
        count = signed(shop.first_operation[job + 1]) - first
        is_new = bargain.end[first] == 0
        within = deadline if is_new or rng.uniform(random) < far else reach
        for row in range(1, count + 1):
            v = first + row - 1
            if not is_new:
                _hold(shop, bargain, v, -CROWDING)
            soonest = ways.low[row - 1] + shortest[v]
            ways.high[row] = max(soonest, min(deadline - tail[v], bargain.end[v] + within))
            ways.low[row] = max(soonest, min(ways.high[row], bargain.end[v] - within))
            _price(shop, bargain, ways, v, row)
            options = signed(shop.first_option[v + 1] - shop.first_option[v])
            effort += (options + 1) * (ways.high[row] - ways.low[row] + 2 * shortest[v])
        by = deadline
        for row in range(count, 0, -1):
            by = _take(shop, bargain, ways, first + row - 1, row, by)
            _hold(shop, bargain, first + row - 1, CROWDING)
    return effort


@kernel
def remember(bargain: Bargain, share: int) -> None:
    """Add so many 256ths of each step's crowding to its history."""
    for pool in range(len(bargain.price)):
        history = bargain.history[pool]
        price = bargain.price[pool]
        for step in range(len(price)):
            change = max(-history[step], (price[step] - history[step] - CROWDING) * share >> 8)
            history[step] += change
            price[step] += change


@dataclass
class Talks:
    bargain: Bargain
    deadline: int
    record: int
    rounds: int = 0


class Negotiation:
    """A specialist."""

    def __init__(self, flat: FlatInstance, steps: int = STEPS) -> None:
        self.flat = flat
        self.suits = False
        mean = float(shortest_times(flat).mean())
        longest = int(np.diff(flat.first_operation).max())
        if len(flat.job) > MOST_OPERATIONS or not mean:
            return
        self.pools = Pools(flat)
        bound = lower_bound(flat)
        rows = max(len(self.pools.size), longest // 4)
        self.step = max(1.0, mean / steps, HORIZON * bound * rows / MOST_PRICES)
        self.suits = self.step <= max(1.0, mean / FEWEST_STEPS)
        if not self.suits:
            return
        pooled = self.pools.pooled
        self.shop = pooled._replace(time=np.rint(pooled.time / self.step).clip(1).astype(np.int64))
        self.shortest = shortest_times(self.shop)
        head, self.tail = work_around(self.shop, self.shortest)
        self.least = max(int(bound / self.step), int((head + self.shortest + self.tail).max()))
        self.horizon = int(HORIZON * self.least)
        self.ways = Ways(
            np.zeros((longest + 1, self.horizon + 1), np.int64),
            np.zeros(longest + 1, np.int64),
            np.zeros(longest + 1, np.int64),
            np.zeros(self.horizon + 1, np.int64),
        )

    def begin(self, makespan: int) -> Talks | None:
        if not self.suits:
            return None
        history = np.zeros((len(self.pools.size), self.horizon), np.int32)
        price = history + (CROWDING * (1 - self.pools.size[:, None])).astype(np.int32)
        ends = np.zeros(len(self.shortest), np.int64)
        bargain = Bargain(history, price, self.shop.first_option[:-1].copy(), ends)
        return Talks(bargain, self.least, makespan)

    def work(self, state: Talks, turn: Turn) -> Genes:
        """The best schedule of this piece of work, so that those of later ones differ from it."""
        effort, spent, random, _ = turn
        bargain = state.bargain
        memory = round(FIRST_MEMORY * (LAST_MEMORY / FIRST_MEMORY) ** spent)
        reach = int(REACH * self.shortest.mean())
        found: list[tuple[Ticks, Indices]] = []
        # The schedules of single rounds go up and down too much to tell a trend from a few.
        while effort > 0 or (len(found) < FEWEST_TRIES and effort > -MOST_OVERDRAFT):
            for _ in range(2):
                shop = self.shop, bargain, self.ways, self.shortest, self.tail
                effort -= bid(*shop, state.deadline, reach, FAR, random) + 20_000
                remember(bargain, memory)
                effort -= bargain.price.size
            start = bargain.end - self.shop.time[bargain.option]
            found.append(self.pools.justified(start, bargain.option, 3))
            effort -= 200 * len(start) + 50_000
            state.record = min(state.record, int(found[-1][0].max()))
            state.rounds += 1
            if state.rounds % 16 == 0:
                wanted = int(TIGHT * state.record / self.step)
                state.deadline = max(self.least, min(self.horizon, wanted))
        return self.pools.genes(*min(found, key=lambda schedule: schedule[0].max()))
