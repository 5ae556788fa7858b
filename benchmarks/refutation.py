"""Shows that no schedule of a plain shop is as short as some makespan.

    python -m benchmarks.refutation hfs0301 880

Give each tick of each pool of machines a price. In any schedule that short, the jobs together pay
at most the price of all the machines' time. If even their cheapest ways cost more, there is none.
The prices come from the search's negotiation, and the sums are in whole numbers.
"""

import sys

import numpy as np

from benchmarks.parts import instance_of
from solver.model.flat.arrays import FlatInstance, Ticks
from solver.search.proposers import negotiation
from solver.search.proposers.pools import Pools

ROUNDS, MEMORY = 3000, 12


def prices(flat: FlatInstance, makespan: int) -> Ticks:
    talks = negotiation.Negotiation(flat, steps=10**9)
    if (state := talks.begin(makespan)) is None or talks.step > 1 or makespan > talks.horizon:
        raise SystemExit("this shop is too long for a price on every tick")
    random = np.ones(1, np.uint64)
    shop = talks.shop, state.bargain, talks.ways, talks.shortest, talks.tail
    for _ in range(ROUNDS):
        negotiation.bid(*shop, max(makespan, talks.least), makespan, 1.0, random)
        negotiation.remember(state.bargain, MEMORY)
    return state.bargain.history[:, :makespan].astype(np.int64)


def paid_and_worth(flat: FlatInstance, price: Ticks) -> tuple[int, int]:
    """What the jobs pay at least, and the price of all time. `price` is by pool and tick."""
    pools = Pools(flat)
    shop = pools.pooled
    ticks = price.shape[1] + 1
    sums = np.hstack([np.zeros((len(price), 1), np.int64), price.cumsum(axis=1)])
    paid = 0
    for job in range(len(shop.first_operation) - 1):
        cheapest = np.zeros(ticks, np.int64)  # of its operations so far, if they end by then
        for v in range(*shop.first_operation[job : job + 2]):
            cost = np.full(ticks, 2**60)
            for option in range(*shop.first_option[v : v + 2]):
                own, time = sums[shop.machine[option]], int(shop.time[option])
                starts = max(0, ticks - time)
                cost[time:] = np.minimum(cost[time:], (cheapest - own)[:starts] + own[time:])
            cheapest = np.minimum.accumulate(cost)
        paid += int(cheapest[-1])
    return paid, int(sums[:, -1] @ pools.size)


if __name__ == "__main__":
    flat, makespan = instance_of(sys.argv[1]).flat, int(sys.argv[2])
    paid, worth = paid_and_worth(flat, prices(flat, makespan))
    verdict = "no schedule is" if paid > worth else "this does not show that none is"
    print(f"The jobs pay {paid:,}, and all time is worth {worth:,}: {verdict} within {makespan}")
