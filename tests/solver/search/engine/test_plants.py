"""Both algorithms on real shops, against the exhaustive search."""

import json
import os
import runpy
from pathlib import Path

import numpy as np
import pytest

from solver import Instance, read, solve, verify
from solver.model.bounds.plant import lower_bounds
from solver.model.flat.arrays import INFEASIBLE
from tests.plants import NEVER, OBJECTIVES, Oracle, outcomes, score, tiny_plant
from tests.searches import allowance, anneal, local_of

SEEDS = range(24)
MIXED = (
    "tardiness,makespan",
    "changeover,late_jobs,flow_time",
    "tardiness=10,changeover=1,max_load=2",
)


@pytest.mark.slow
def test_the_default_finds_the_optimum_under_every_objective():
    for seed in SEEDS:
        instance = Instance.from_dict(tiny_plant(seed))
        for objective in OBJECTIVES + MIXED:
            result = solve(instance, objective=objective, generations=6, population=12)
            best = min(score(values, objective) for values in outcomes(seed))
            assert score(result.values, objective) == best, (seed, objective)
            assert result.values in outcomes(seed) and result.lower_bound <= result.value == best[0]


@pytest.mark.slow
def test_the_paper_runs_on_every_rule_and_claims_no_false_optimum():
    claims = 0
    for seed in SEEDS:
        instance = Instance.from_dict(tiny_plant(seed))
        for objective in ("makespan", "workload", *MIXED):
            options = {"generations": 1, "population": 2, "fill_gaps": seed % 4 > 0}
            result = solve(instance, algorithm="paper", objective=objective, **options)
            best = min(score(values, objective) for values in outcomes(seed))
            assert not verify(instance, result) and score(result.values, objective) >= best
            assert not result.optimal or score(result.values, objective) == best
            assert result.optimal == (result.stop_reason == "lower_bound")
            claims += result.optimal
    assert claims > 5


@pytest.mark.slow
def test_no_bound_exceeds_the_optimum_and_each_meets_some():
    met = set()
    for seed in SEEDS:
        instance = Instance.from_dict(tiny_plant(seed))
        for name, bound in lower_bounds(
            instance, instance.plant.earliest_start, OBJECTIVES
        ).items():
            best = min(values.get(name, 0) for values in outcomes(seed))
            assert bound <= best, (seed, name)
            met |= {name} if 0 < bound == best else set()
    assert met >= set(OBJECTIVES) - {"changeover"}


def recomputed(shop, instance, g):
    """Starts and ends from the machines' sequences alone, by the oracle's own timing."""
    oracle, placed, times = Oracle(shop), {}, {}
    keys = list(oracle.given)
    for v in g.order[: g.size]:  # a broken order raises KeyError
        name, pred = instance.machines[g.machine[v]], g.pred[v]
        assert g.succ[pred] == v and g.machine[pred] == g.machine[v]
        state = (
            (placed[keys[pred]][1], oracle.given[keys[pred]].get("family"))
            if pred < g.size
            else (0, oracle.machines[name].get("family"))
        )
        times[v] = oracle.run(keys[v], name, placed, *state)
        placed[keys[v]] = name, times[v][2]
    return [times[v] for v in range(g.size)], oracle.values(
        placed, sum(t[0] for t in times.values())
    )


@pytest.mark.parametrize("operations", [18, 40])
@pytest.mark.slow
def test_incremental_times_equal_a_recomputation_after_every_move(operations):
    schedules = set()
    for seed in range(12):
        instance = Instance.from_dict(shop := tiny_plant(seed, operations=operations))
        local = local_of(instance, objective="flow_time,changeover")
        g, genes = local.graph, local.founder(0, allowance(seed))
        record = local.annealing.begin(genes, np.random.default_rng(seed))
        for _ in range(100):
            anneal(local, record, 30.0, 60)
            times, values = recomputed(shop, instance, g)
            assert (local.schedules.measured()[0] >= INFEASIBLE) == (values[0] == NEVER)
            if values[0] == NEVER:
                continue
            assert list(zip(g.change, g.start, g.end, strict=True))[: g.size] == times
            assert local.schedules.cost.tolist() == [values[4], values[5]]
            assert not (g.queued[: g.size].any() or g.due.any())
            schedules.add(tuple(times))
        assert local.schedules.load(*genes) == tuple(record.cost)
    assert len(schedules) > 200


def test_no_operation_fits_an_earlier_gap():
    """The verifier judges every earlier start of every operation."""
    for seed in range(8):
        shop = tiny_plant(seed, operations=14)
        instance, oracle = Instance.from_dict(shop), Oracle(shop)
        operations = [
            o.to_dict() for o in solve(instance, objective="flow_time", target=10**9).operations
        ]
        for at, o in enumerate(operations):
            time = oracle.given[o["job"], o["operation"]]["times"][o["machine"]]
            for start in range(max(0, o["start"] - 30), o["start"]) if time else ():
                moved = {key: o[key] for key in ("job", "operation", "machine")}
                moved |= {"start": start, "end": oracle.worked(o["machine"], start, time)}
                assert verify(instance, [*operations[:at], moved, *operations[at + 1 :]]), (
                    seed,
                    moved,
                )


def test_a_gap_is_left_where_filling_it_would_add_a_changeover():
    def job(family, **fields):
        return {"operations": [{"times": {"m": 1}, "family": family}], **fields}

    jobs = [job("a", due=1), job("a", release=10, due=11), job("b")]
    shop = Instance.from_dict({"jobs": jobs, "changeovers": [{"times": {"*": {"*": 2}}}]})
    assert solve(shop, objective="tardiness", generations=3).operations[2].start == 3
    assert solve(shop, objective="tardiness,changeover", generations=3).operations[2].start == 13


def test_operations_of_no_length_are_listed_in_the_order_that_they_run():
    jobs = [{"operations": [{"times": {"m": 0}, "family": family}]} for family in "abc"]
    table = {"*": {"*": 5}, "c": {"b": 0}, "b": {"a": 0}}
    result = solve(
        Instance.from_dict({"jobs": jobs, "changeovers": [{"times": table}]}), generations=3
    )
    assert result.makespan == 0 and [o.family for o in result.operations] == ["c", "b", "a"]


@pytest.mark.skipif(not os.environ.get("HDEA_CHECKER"), reason="HDEA_CHECKER is not set")
@pytest.mark.parametrize("algorithm", ["memetic", "paper"])
@pytest.mark.slow
def test_another_checker_agrees_on_other_peoples_plants(algorithm):
    """HDEA_PLANTS is a folder of shops; HDEA_CHECKER a script whose `check` returns the values."""
    check, paths = (
        runpy.run_path(os.environ["HDEA_CHECKER"])["check"],
        list(Path(os.environ["HDEA_PLANTS"]).glob("*.json")),
    )
    assert paths
    for path in paths:
        result = solve(read(path), algorithm=algorithm, generations=1, population=2)
        assert check(json.loads(path.read_text()), result.to_dict()) == result.values


def test_the_makespan_without_calendars_is_found_in_a_few_generations():
    for seed in SEEDS:
        shop = tiny_plant(seed + 100)
        for machine in shop["machines"]:
            machine.pop("closed", None), machine.pop("shifts", None)
        instance, options = Instance.from_dict(shop), {"generations": 3, "population": 5}
        assert solve(instance, **options).makespan == min(
            v["makespan"] for v in Oracle(shop).all_values()
        ), seed
