"""Which jobs to put off, decided by prices on the machines' time.

This is Lagrangian relaxation, augmented. The horizon is cut into buckets. Each job in turn, with
the jobs that it is tied to, takes its cheapest way through them, and a bucket that is asked for
more than it holds gets dearer. What comes out is a rough time for each operation.
"""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from solver.model.flat.arrays import NEVER, FlatPlant, Floats, Index, Indices, Ticks
from solver.model.flat.struct import Struct
from solver.model.shop.objectives import FLOW_TIME, LATE_JOBS, TARDINESS
from solver.search.engine.slots import work_at
from solver.search.kernels.jit import inline, kernel

IMPOSSIBLE = 1e60
WORK_PER_CALL = 1_000_000
STRICTNESS = 5.0  # what a tick beyond a hard limit costs, in mean weights


class Stage(NamedTuple):
    coarseness: int  # the width of its buckets, over the last stage's
    rounds: int
    stiffness: float  # the price of a bucket that is asked for twice, in mean weights
    memory: float  # how much of that stays as its price after a round


# Prices are sought in wide buckets first, where a round is cheap and they can climb fast.
SETTLING = (Stage(4, 60, 5.0, 1.0), Stage(2, 30, 3.0, 0.67), Stage(1, 15, 2.0, 0.4))
# That ends on much the same plan each time. This never settles, and so gives a population variety.
RESTLESS = (Stage(1, 45, 5.0, 0.3),)


class Limits(Struct):
    """A shop floor's hard limits, by operation. NEVER stands for none."""

    most_lag: Ticks
    latest_start: Ticks
    latest_end: Ticks


class Market(Struct):
    width: float  # of a bucket
    stiffness: float
    work: Floats  # (machines, buckets + 1) the open time before each bucket
    price: Floats  # (machines, buckets)
    asked: Floats  # (machines, buckets)
    time: Floats  # (options,) with an allowance for changeovers and for waste
    lag: Ticks  # (operations,) in buckets
    limits: Limits  # likewise
    penalty: float  # for a bucket beyond a limit
    rates: Floats  # (operations, 3) what a tick of lateness, being late, and a tick of flow cost
    members: Indices  # the operations, group by group, each group in topological order
    first_member: Ticks  # (groups + 1,)
    place: Ticks  # (operations,) in its group


class Routes(Struct):
    option: Indices  # (operations,)
    begin: Ticks  # in buckets
    end: Ticks
    # Scratch, by place in the group and by bucket.
    cost: Floats  # of all up to this operation, if it ends just then
    cheapest: Floats  # or earlier, with the penalty if what follows would then wait too long
    chosen: Indices  # the bucket in which it then ends
    options: Indices
    begins: Indices
    before: Floats  # (buckets + 1,) the cost of its predecessors, if it begins then
    paid: Floats  # (buckets + 1,) the running sum of one machine's prices


def groups_of(plant: FlatPlant) -> Ticks:
    """For each operation, its group of jobs that precedences tie together."""
    # scipy has this too, but takes every island a quarter of a second to import.
    earlier = plant.job[plant.before]
    later = np.repeat(plant.job, np.diff(plant.first_before))
    leader = list(range(len(plant.due)))

    def first_of_group(job: int) -> int:
        while leader[job] != job:
            leader[job] = leader[leader[job]]
            job = leader[job]
        return job

    for tie in np.array([earlier, later]).T[earlier != later].tolist():
        first, other = sorted(map(first_of_group, tie))
        leader[other] = first
    group: Ticks = np.unique(list(map(first_of_group, range(len(leader)))), return_inverse=True)[1]
    return group[plant.job]


@kernel
def _open_time(plant: FlatPlant, width: float, work: Floats) -> None:
    for machine in range(work.shape[0]):
        for k in range(work.shape[1]):
            work[machine, k] = work_at(plant, machine, int(k * width), 0)


@inline
def _ask(plant: FlatPlant, market: Market, routes: Routes, v: int, sign: float) -> None:
    machine = plant.machine[routes.option[v]]
    k = routes.end[v]
    left = market.time[routes.option[v]]
    while left > 0 and k > 0:
        k -= 1
        part = min(left, market.work[machine, k + 1] - market.work[machine, k])
        market.asked[machine, k] += sign * part
        left -= part


@inline
def _gather(plant: FlatPlant, market: Market, routes: Routes, v: int) -> int:
    """Fill `before`, and return the first bucket in which v can begin."""
    before = routes.before
    first = min(
        int(plant.earliest_start[plant.first_option[v]] / market.width + 0.5), len(before) - 1
    )
    for k in range(len(before)):
        beyond = max(0, k - market.limits.latest_start[v])
        before[k] = IMPOSSIBLE if k < first else market.penalty * beyond
    for arc in range(plant.first_before[v], plant.first_before[v + 1]):
        u = plant.before[arc]
        cheapest, lag = routes.cheapest[market.place[u]], market.lag[u]
        share = 1 / (plant.first_after[u + 1] - plant.first_after[u])
        for k in range(len(before)):
            before[k] += IMPOSSIBLE if k < lag else cheapest[Index(k - lag)] * share
    while first < len(before) - 1 and before[first] > 1e50:
        first += 1
    return first


@inline
def _try_option(
    plant: FlatPlant, market: Market, routes: Routes, row: int, option: int, first: int
) -> None:
    machine = plant.machine[option]
    time = market.time[option]
    paid = routes.paid
    width = market.width
    work = market.work[machine]
    price = market.price[machine]
    asked = market.asked[machine]
    begin = max(0, first - 1)
    own = 0.5 * min(time / width, 1.0) - 1
    steep = market.stiffness / width
    paid[begin] = 0.0
    for bucket in range(begin, len(price)):
        k = Index(bucket)
        after = Index(bucket + 1)
        room = work[after] - work[k]
        paid[after] = paid[k] + room * max(0.0, price[k] + steep * (asked[k] + own * room))
    base, cost = 0.03 * market.stiffness * time, routes.cost[row]
    for bucket in range(begin + 1, len(work)):
        k = Index(bucket)
        started = work[k] - time
        if started < work[Index(begin)] or work[k] == work[Index(bucket - 1)]:
            continue
        while work[Index(begin + 1)] <= started:
            begin += 1
        a = Index(begin)
        b = Index(begin + 1)
        part = (started - work[a]) / (work[b] - work[a])
        nearest = b if part > 0.5 else a
        total = routes.before[nearest] + base + paid[k] - paid[a] - part * (paid[b] - paid[a])
        if total < cost[k]:
            cost[k] = total
            routes.options[row, k] = option
            routes.begins[row, k] = nearest


@inline
def _cheapest_by(market: Market, routes: Routes, row: int, window: int) -> None:
    """For each bucket, the best end up to it. Ending over `window` buckets before has a penalty."""
    cost = routes.cost[row]
    within = beyond = 0  # the best end in the window, and the best before it
    for k in range(len(cost)):
        first = max(0, k - window)
        if within < first:
            within = first
            for end in range(first + 1, k):
                within = end if cost[Index(end)] < cost[Index(within)] else within
        within = k if cost[k] < cost[Index(within)] else within
        early = cost[Index(beyond)] + market.penalty * (first - beyond)
        beyond = first if cost[Index(first)] < early else beyond
        routes.cheapest[row, k] = min(early, cost[Index(within)])
        routes.chosen[row, k] = beyond if early < cost[Index(within)] else within


@inline
def _price_operation(plant: FlatPlant, market: Market, routes: Routes, v: int) -> None:
    row = market.place[v]
    first = _gather(plant, market, routes, v)
    cost = routes.cost[row]
    for k in range(len(cost)):
        cost[k] = IMPOSSIBLE
        routes.options[row, k] = plant.first_option[v]
        routes.begins[row, k] = k
    for option in range(plant.first_option[v], plant.first_option[v + 1]):
        _try_option(plant, market, routes, row, option, first)
    late = market.rates[v, 0]
    lump = market.rates[v, 1]
    flow = market.rates[v, 2]
    for k in range(len(cost)):
        by = max(0.0, k * market.width - plant.due[plant.job[v]])
        cost[k] += late * by + lump * (by > 0) + flow * k * market.width
        cost[k] += market.penalty * max(0, k - market.limits.latest_end[v])
    _cheapest_by(market, routes, row, max(0, market.limits.most_lag[v] - market.lag[v]))


@inline
def _route(plant: FlatPlant, market: Market, routes: Routes, v: int) -> None:
    row = market.place[v]
    deadline = len(routes.before) - 1
    for arc in range(plant.first_after[v], plant.first_after[v + 1]):
        deadline = min(deadline, routes.begin[plant.after[arc]] - market.lag[v])
    k = routes.chosen[row, max(0, deadline)]
    routes.option[v] = routes.options[row, k]
    routes.begin[v] = routes.begins[row, k]
    routes.end[v] = k


@kernel
def _bid(plant: FlatPlant, market: Market, routes: Routes, groups: Ticks) -> None:
    for group in groups:
        members = market.members[market.first_member[group] : market.first_member[group + 1]]
        for v in members:
            _ask(plant, market, routes, v, -1.0)
        for v in members:
            _price_operation(plant, market, routes, v)
        for i in range(len(members) - 1, -1, -1):
            _route(plant, market, routes, members[i])
            _ask(plant, market, routes, members[i], 1.0)


class Relaxation:
    def __init__(
        self,
        plant: FlatPlant,
        group: Ticks,
        buckets: int,
        horizon: float,
        time: Floats,
        stage: Stage,
        limits: Limits | None,
    ) -> None:
        self.memory = stage.memory
        self.plant = plant
        n = len(plant.job)
        width = horizon / buckets
        work = np.zeros((plant.num_machines, buckets + 1))
        _open_time(plant, width, work)
        factors = plant.factors[0, [TARDINESS, LATE_JOBS, FLOW_TIME]]
        rates = np.zeros((n, 3))
        shares = plant.weight / np.diff(plant.first_last)
        rates[plant.lasts] = shares[plant.job[plant.lasts], None] * factors
        rate = (
            plant.weight.mean() * (factors[0] + factors[2] + factors[1] / (10 * time.mean())) or 1.0
        )
        rates[:, 2] += 5e-4 * rate  # of equal ways, the earliest
        members = plant.order[np.argsort(group[plant.order], kind="stable")]
        first_member = np.cumsum([0, *np.bincount(group)])
        place = np.zeros(n, np.int64)
        place[members] = np.arange(n) - first_member[group[members]]
        lag = np.rint((plant.least_lag + plant.trip.mean()) / width).astype(np.int64)
        given = np.full((3, n), NEVER) if limits is None else np.array([*limits._asdict().values()])
        in_buckets = np.where(given < NEVER, np.rint(given / width), buckets).astype(np.int64)
        price, asked = np.zeros((2, plant.num_machines, buckets))
        self.market = Market(
            width,
            stage.stiffness * rate,
            work,
            price,
            asked,
            time,
            lag,
            Limits(*in_buckets),
            STRICTNESS * rate * width,
            rates,
            members,
            first_member,
            place,
        )
        shape = place.max() + 1, buckets + 1
        self.routes = Routes(
            plant.first_option[:-1].copy(),
            *np.zeros((2, n), np.int64),
            *np.zeros((2, *shape)),
            *np.zeros((3, *shape), Index),
            *np.zeros((2, buckets + 1)),
        )

    def take_prices(self, coarser: Market) -> None:
        width = self.market.width
        middles = (np.arange(self.market.price.shape[1]) + 0.5) * width
        for price, work, own in zip(coarser.price, coarser.work, self.market.price, strict=True):
            if len(is_open := np.flatnonzero(np.diff(work))):
                own[:] = np.interp(middles, (is_open + 0.5) * coarser.width, price[is_open])

    def round(self, random: np.random.Generator) -> Iterator[None]:
        """Yields every few milliseconds, so that the caller can mind the clock."""
        market = self.market
        calls = 1 + len(self.plant.time) * len(self.routes.paid) // WORK_PER_CALL
        for groups in np.array_split(random.permutation(len(market.first_member) - 1), calls):
            _bid(self.plant, market, self.routes, groups)
            yield
        excess = (market.asked - np.diff(market.work)) / market.width
        np.maximum(0, market.price + self.memory * market.stiffness * excess, out=market.price)

    def keys(self) -> Floats:
        """The middle of each operation, in ticks."""
        return (self.routes.begin + self.routes.end) / 2 * self.market.width
