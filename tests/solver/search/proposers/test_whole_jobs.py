import pickle

import numpy as np
import pytest

from benchmarks.refutation import paid_and_worth, prices
from benchmarks.shapes import shaped_shop
from solver import Instance
from solver.search.algorithms.memetic.search import MemeticSearch
from solver.search.budget import Budget
from solver.search.engine.deck import Deck
from solver.search.plain.search import TabuSearch
from solver.search.proposers import negotiation
from solver.search.proposers.pools import Pools
from solver.search.proposers.shares import Account
from solver.search.settings import Settings
from tests.searches import turn
from tests.shops import optimum, random_shop


def makespan_of(flat, genes):
    order, option = genes
    assert all(flat.first_option[:-1] <= option) and all(option < flat.first_option[1:])
    assert order[flat.job[order].argsort(kind="stable")].tolist() == list(range(len(order)))
    return TabuSearch(flat, Settings()).schedule(genes).cost[0]


def test_only_machines_that_are_alike_in_everything_form_a_pool():
    flat = Instance([[{1: 3, 2: 3, 3: 3, 4: 3}, {1: 2, 2: 2, 3: 1}], [{1: 5, 2: 5, 3: 5}]]).flat
    pools = Pools(flat)
    assert pools.size.tolist() == [2, 1, 1] and pools.pooled.time.tolist() == [3, 3, 3, 2, 1, 5, 5]


def test_negotiation_gives_schedules_and_keeps_its_books():
    shops = [random_shop(seed, jobs=5, operations=4) for seed in range(60)]
    for flat in (shop.flat for shop in [*shops, shaped_shop("reentrant-12x3-1")]):
        talks = negotiation.Negotiation(flat)
        if (state := talks.begin(10**6)) is None:
            continue
        genes = talks.work(state, turn(1))
        assert makespan_of(flat, genes) == state.record
        bargain = state.bargain
        held = np.zeros_like(bargain.price) + 1 - talks.pools.size[:, None]
        for option, end in zip(bargain.option, bargain.end, strict=True):
            held[talks.shop.machine[option], end - talks.shop.time[option] : end] += 1
        assert (bargain.price - bargain.history == negotiation.CROWDING * held).all()


@pytest.mark.slow
def test_prices_refute_no_optimum_and_some_makespans_below_it():
    refuted = 0
    for seed in range(40):
        shop = random_shop(seed, jobs=4)
        best, talks = optimum(shop), negotiation.Negotiation(shop.flat, 10**9)
        if talks.begin(best) and 1 < best <= talks.horizon:
            paid, worth = paid_and_worth(shop.flat, prices(shop.flat, best))
            assert paid <= worth
            paid, worth = paid_and_worth(shop.flat, prices(shop.flat, best - 1))
            refuted += paid > worth
    assert refuted > 5


def test_a_share_follows_the_gap_and_the_recent_gain():
    def account(*costs):
        own = Account()
        for cost in costs:
            own.note(1.0, cost)
        return own

    leading, stuck, gaining = account(100, 100, 100), account(110, 110, 110), account(130, 120, 110)
    assert leading.claim(100, 0) == gaining.claim(100, 0) < stuck.claim(100, 0) / 100
    assert stuck.gap(100, 0) == pytest.approx(0.1) and account(200).gap(100, 0) == 0
    assert stuck.gap(100, 1000) == pytest.approx(0.01)


def test_kinds_of_move_are_dealt_by_what_they_bring_and_none_dies_out():
    deck = Deck(np.array([1.0, 1, 0, 2]))
    assert np.bincount(deck.kinds).tolist() == [64, 64, 0, 128]
    deck.tally[:] = [100, 100, 0, 100], [50, 0, 0, 5]
    deck.deal()
    first, second, third, fourth = np.bincount(deck.kinds)
    assert first > fourth > second > third == 0


def raced(name, restored=False):
    settings = Settings(generations=1, stop_at_bound=False)
    flat, budget = shaped_shop(name).flat, Budget(settings)
    search = MemeticSearch(flat, settings, 1, 0)
    steps = {}
    for _ in range(50):
        search.step(budget)
        steps |= {name: r.account.steps for name, r in search.team.race.runners.items()}
        if restored:
            snapshot = pickle.dumps(search.snapshot())
            search = MemeticSearch(flat, settings, 1, 0)
            search.restore(pickle.loads(snapshot))
    return search.cost, steps, set(search.team.race.runners)


@pytest.mark.slow
def test_whole_jobs_get_time_only_where_they_bring_something():
    cost, steps, left = raced("hybrid-60x10-1")
    assert max(steps, key=steps.get) == "negotiation"
    assert raced("hybrid-60x10-1", restored=True) == (cost, steps, left)
    assert not raced("blocks-12x30-1")[2]
