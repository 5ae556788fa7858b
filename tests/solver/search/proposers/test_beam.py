"""Beam search in job shops where every operation blocks."""

import pickle
import random

import numpy as np
import pytest

from solver import Instance, solve, verify
from solver.formats.text.floors import with_rule
from solver.model.schedule.operations import operations_of
from solver.running.spec import RunSpec
from solver.search.engine.schedules import Schedules
from solver.search.proposers.beam.blocking import BlockingBeam
from solver.search.proposers.beam.children import new_beam, steps_taken
from solver.search.proposers.beam.levels import advance, retrace
from solver.search.proposers.beam.partial import Weights, empty_row, routes_of
from solver.search.proposers.beam.passes import Pass, Passes
from solver.search.settings import Settings
from tests.searches import turn

pytestmark = [pytest.mark.slow, pytest.mark.xdist_group("floor")]
WEIGHTS = Weights(1.5, 1.2, 0.4)


def blocking_shop(jobs, machines, seed, regular=True, longest=99):
    """Unless it is regular, routes differ in length, and may come back to a machine at once."""
    draw = random.Random(seed)
    names = [f"m{number}" for number in range(machines)]
    routes = [
        draw.sample(names, machines) if regular else draw.choices(names, k=draw.randint(1, 6))
        for _ in range(jobs)
    ]
    each = [[{"times": {name: draw.randint(1, longest)}} for name in route] for route in routes]
    shop = Instance.from_dict({"jobs": [{"operations": own} for own in each]})
    return with_rule(shop, "blocking")


@pytest.mark.parametrize("backwards", [False, True])
def test_each_pass_ends_on_a_feasible_schedule_as_short_as_it_says(backwards):
    for seed in range(40):
        shop = blocking_shop(1 + 3 * seed, 1 + seed % 6, seed, regular=False)
        flat = RunSpec(shop, Settings(), 0).flat
        if not hasattr(flat, "floor"):  # no job has a second operation
            continue
        state = Passes(Pass(1 + seed % 7, backwards, np.array(WEIGHTS)))
        genes = BlockingBeam(shop.flat, True).work(state, turn(1))
        schedules = Schedules(flat)
        assert schedules.load(*genes)[0] == state.done[0][0], seed
        assert not verify(shop, operations_of(shop, schedules.schedule())), seed


def test_a_wider_beam_finds_shorter_schedules():
    totals = dict.fromkeys((1, 20, 400), 0)
    for seed in range(5):
        routes = routes_of(blocking_shop(15, 8, seed).flat, False)
        for width in totals:
            beam = new_beam(empty_row(routes), 15 * 8, width)
            advance(routes, beam, WEIGHTS, 15 * 8, 2**62)
            totals[width] += retrace(routes, steps_taken(beam), empty_row(routes))
    assert totals[400] < 0.98 * totals[20] < 0.9 * totals[1]


def test_a_restored_search_builds_its_beam_again_and_goes_on_alike():
    flat = blocking_shop(12, 6, 1).flat
    whole = BlockingBeam(flat, True)
    states = [(whole.begin(0), np.ones(1, np.uint64)) for _ in range(2)]
    levels = set()
    for _ in range(60):
        states[1] = pickle.loads(pickle.dumps(states[1]))
        orders = [
            search.work(state, turn(200_000, 0, 0.05, draws))[0].tolist()
            for search, (state, draws) in zip(
                (whole, BlockingBeam(flat, True)), states, strict=True
            )
        ]
        assert orders[0] == orders[1] and states[0][0].effort == states[1][0].effort
        levels.add(states[0][0].level)
    assert len(levels) > 10


def test_times_beyond_its_small_numbers_are_left_to_the_annealing():
    shop = blocking_shop(8, 4, 1, longest=10**9)
    assert BlockingBeam(shop.flat, True).begin(0) is None
    assert not verify(shop, solve(shop, generations=1))


def test_a_run_ends_on_what_the_beam_finds(monkeypatch):
    shop = blocking_shop(20, 10, 1)
    with_beam = solve(shop, generations=2)
    monkeypatch.setattr(BlockingBeam, "begin", lambda *_: None)
    assert with_beam.makespan < 0.95 * solve(shop, generations=2).makespan
