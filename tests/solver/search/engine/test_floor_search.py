"""The search of a shop floor, against the exhaustive oracle and against timing anew."""

import json
import operator
import os
import pickle
import random
import subprocess
import sys

import numpy as np
import pytest

from benchmarks.shapes import shaped_shop
from solver import Infeasible, InputError, Instance, Result, solve, verify
from solver.formats.text.floors import with_rule
from solver.model.bounds.plant import lower_bounds
from solver.model.flat.arrays import INFEASIBLE
from solver.model.schedule.operations import operations_of
from solver.running.spec import RunSpec
from solver.search.algorithms.memetic.search import MemeticSearch
from solver.search.budget import Budget
from solver.search.engine.graph import CHANGING
from solver.search.engine.schedules import Schedules
from solver.search.proposers.entrants import entrants_of
from solver.search.settings import Settings
from tests.floors import HORIZON, Choice, FloorOracle, floor_outcomes, tiny_floor
from tests.plants import OBJECTIVES
from tests.searches import allowance, anneal, local_of, turn

pytestmark = [pytest.mark.slow, pytest.mark.xdist_group("floor")]
SEEDS = range(30)


def accepted(seeds, **options):
    for seed in seeds:
        try:
            yield seed, Instance.from_dict(tiny_floor(seed, **options))
        except InputError:
            continue


def test_the_optimum_is_found_wherever_a_schedule_exists_and_no_bound_exceeds_it():
    found = lacking = 0
    shops = dict(accepted(SEEDS))
    assert not any(floor_outcomes(seed) for seed in SEEDS if seed not in shops)
    for seed, shop in shops.items():
        if not (outcomes := floor_outcomes(seed)):
            with pytest.raises(Infeasible) as failure:
                solve(shop, generations=3)
            assert verify(shop, failure.value.result)
            lacking += 1
            continue
        bounds = lower_bounds(shop, shop.plant.earliest_start, OBJECTIVES)
        for name in OBJECTIVES:
            best = min(values[name] for values in outcomes)
            assert bounds[name] <= best, (seed, name)
            result = solve(shop, objective=name, generations=60, target=best)
            assert result.value == best and not verify(shop, result), (seed, name)
        found += 1
    assert found > 15 and lacking


def test_verify_agrees_with_the_oracle_on_any_plan():
    draw, verdicts, kinds = random.Random(1), [], set()
    for seed, shop in accepted(range(150)):
        oracle = FloorOracle(tiny_floor(seed))
        for _ in range(60):
            plan = {}
            for key in oracle.given:
                near = [
                    c
                    for c in oracle.candidates[key]
                    if all(oracle.agree(u, plan[u], key, c) for u in plan if oracle.may(u, plan[u]))
                ]
                plan[key] = draw.choice(
                    near if near and draw.random() < 0.95 else oracle.choices(key, HORIZON)
                )
            ends = (oracle.ends(plan) or [{}])[0]
            operations = [
                {"job": job, "operation": place, "machine": machine, "start": start}
                | {
                    "end": ends.get(
                        (job, place),
                        start + oracle.time((job, place), Choice(machine, names, start)),
                    )
                }
                | {"uses": [{"resource": name} for name in names]}
                for (job, place), (machine, names, start) in plan.items()
            ]
            values = oracle.values(plan)
            faults = verify(shop, {"operations": operations, "values": values})
            assert bool(faults) == (values is None), (seed, plan, faults)
            verdicts.append(bool(faults))
            kinds |= {fault.kind for fault in faults}
    assert 0.1 < np.mean(verdicts) < 0.9
    assert kinds >= {
        "need",
        "resource",
        "max_wait",
        "blocking",
        "pin",
        "deadline",
        "capacity",
        "batch",
    }


def test_a_second_opinion_accepts_larger_schedules_and_agrees_on_their_values(tmp_path):
    if not (checker := os.environ.get("HDEA_CHECKER")):
        pytest.skip("HDEA_CHECKER is not set")
    checked = 0
    for seed, shop in accepted(range(60), operations=14, horizon=60):
        try:
            result = solve(shop, generations=3, algorithm=["memetic", "paper"][seed % 2])
        except Infeasible:
            continue
        paths = [tmp_path / name for name in ("shop.json", "result.json")]
        for path, data in zip(paths, (shop.to_dict(), result.to_dict()), strict=True):
            path.write_text(json.dumps(data))
        done = subprocess.run([sys.executable, checker, *paths], capture_output=True, text=True)
        assert done.returncode == 0, (seed, done.stderr)
        assert json.loads(done.stdout).items() >= result.values.items()
        assert Result.from_dict(result.to_dict()).to_dict() == result.to_dict()
        checked += 1
    assert checked > 10


@pytest.mark.parametrize("ties", [False, True])
def test_incremental_times_are_those_of_timing_anew(ties):
    """But where operations are tied, more than one timing can keep every rule."""
    same = []
    for seed in range(40):
        data = tiny_floor(seed, operations=24, horizon=120)
        for operation in (operation for job in data["jobs"] for operation in job["operations"]):
            operation |= {"pin": None} | ({} if ties else {"max_wait": None, "blocking": None})
        try:
            search = local_of(
                shop := Instance.from_dict(data), generations=1, objective="flow_time"
            )
        except InputError:
            continue
        anew = Schedules(search.schedules.flat)
        genes = search.founder(0, allowance(seed))
        record = search.annealing.begin(genes, np.random.default_rng(seed))
        for _ in range(30):
            anneal(search, record, 3.0, 3000)
            g, h = search.graph, anew.graph
            if search.schedules.measured()[0] < INFEASIBLE:
                assert not verify(shop, operations_of(shop, search.schedules.schedule())), seed
                anew.load(*search.schedules.genes())
                assert (g.load == h.load).all() and g.sums[CHANGING] == h.sums[CHANGING]
                same.append((g.start == h.start).all())
    assert len(same) > 200 and np.mean(same) >= (0.5 if ties else 1)


def test_a_restored_search_goes_on_alike():
    settings = Settings(generations=3, objective="tardiness", stop_at_bound=False)
    flat = RunSpec(next(accepted(range(9), operations=24, horizon=120))[1], settings, 0).flat
    budget = Budget(settings)
    whole, broken = (MemeticSearch(flat, settings, 1, 0) for _ in range(2))
    while not whole.finished(budget):
        whole.step(budget)
        snapshot = pickle.dumps(broken.snapshot())
        (broken := MemeticSearch(flat, settings, 1, 0)).restore(pickle.loads(snapshot))
        broken.step(budget)
    assert [m.order.tolist() for m in broken.population] == [
        m.order.tolist() for m in whole.population
    ]


def test_a_front_is_the_exhaustive_one():
    names = ["flow_time", "workload", "changeover"]
    sizes = []
    for seed, shop in accepted(range(20)):
        points = {tuple(values[name] for name in names) for values in floor_outcomes(seed)}
        front = sorted(
            p for p in points if not any(q != p and all(map(operator.le, q, p)) for q in points)
        )
        if front:
            result = solve(shop, front=",".join(names), generations=1)
            assert result.points == front and not verify(shop, result), seed
            sizes.append(len(front))
    assert max(sizes) > 1


@pytest.mark.parametrize("calendars", [True, False])
def test_no_proof_is_false_and_most_succeed(calendars):
    proven = []
    for seed, shop in accepted(range(12), calendars=calendars):
        for name in OBJECTIVES[seed % 3 :: 3] if floor_outcomes(seed, calendars) else ():
            best = min(values[name] for values in floor_outcomes(seed, calendars))
            result = solve(shop, objective=name, prove=True, time_limit=0.6)
            assert result.lower_bound <= best <= result.value and not result.warnings, (seed, name)
            proven.append(result.optimal)
    assert np.mean(proven) > 0.6


def test_planning_again_at_any_moment_keeps_the_past_and_is_no_worse():
    replanned = 0
    for seed, shop in accepted(range(60), operations=9, horizon=40):
        try:
            first = solve(shop, generations=2, objective="makespan")
        except Infeasible:
            continue
        for now in range(0, first.makespan, 2):
            again = solve(shop, start_from=first, now=now, generations=2, objective="flow_time")
            assert not verify(shop, again, start_from=first, now=now), (seed, now)
            assert not verify(shop, again.operations), (seed, now)
            assert again.value <= first.values["flow_time"]
            replanned += again.value < first.values["flow_time"]
    assert replanned > 10


@pytest.mark.parametrize("rule", ["blocking", "nowait"])
@pytest.mark.parametrize("shape", ["line", "bottleneck"])
def test_searches_of_whole_jobs_time_their_schedules_truly_and_find_the_proven_optimum(shape, rule):
    shop = with_rule(shaped_shop(f"{shape}-6x4-1"), rule)
    flat = (local := local_of(shop)).schedules.flat
    proven = solve(shop, prove=True, time_limit=30)
    found = []
    for name, make in entrants_of(flat, local, Settings(), 0).specialists.items():
        if (state := (specialist := make()).begin(0)) is not None:
            *_, genes = (specialist.work(state, turn(10**7, 24)) for _ in range(10))
            if rule == "blocking" or name in ("tour", "timetabling"):  # those that know the rule
                found.append(Schedules(flat).load(*genes)[0])
    assert proven.optimal and set(found) == {proven.value}
