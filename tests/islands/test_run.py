"""The driver's bookkeeping, with real searches but without Ray."""

import pickle
import random

import pytest

from benchmarks.simulation import simulate
from islands.island_search import IslandSearch
from islands.run import Run
from islands.settings import IslandSettings
from islands.topology import TOPOLOGIES, pool_of, receivers
from solver import read
from solver.errors import RunFailed
from solver.model.generators.plain import generate
from solver.model.generators.plant import generate_plant
from solver.running.spec import RunSpec
from solver.search.settings import Settings
from tests.commands import ROOT

INSTANCE = generate(12, 8, 6, flexibility=2)


def new_run(topology="ring", instance=INSTANCE, **options):
    settings = Settings(population=3, stop_at_bound=False, **options)
    return Run(
        RunSpec(instance, settings, 3),
        IslandSettings(3, topology, migration_interval=2, migrants=1),
        0.0,
    )


def serve(run, seat, seconds, lose=False):
    seat.worker = seat.worker or IslandSearch()
    report = pickle.loads(seat.worker.obey(pickle.dumps(run.order(seat, seconds))))
    if lose:
        run.lose(seat, "killed")
        seat.briefed = False
    else:
        run.take(seat, report)


def play(run, chance, losses=0.0):
    """Serves the islands in a random order and for random spells, and loses some."""
    while not run.is_over():
        seat = chance.choice([seat for seat in run.seats if run.has_work(seat)])
        serve(
            run, seat, chance.choice([0, 0, 9]), lose=not seat.losses and chance.random() < losses
        )
    return run.outcome()


def test_topologies():
    assert [receivers("ring", i, 3, 1, 1) for i in range(3)] == [[1], [2], [0]]
    assert receivers("full", 1, 4, 1, 1) == [0, 2, 3]
    assert receivers("none", 0, 3, 1, 1) == receivers("ring", 0, 1, 1, 1) == []
    assert {receivers("random", 1, 4, 1, occasion)[0] for occasion in range(50)} == {0, 2, 3}


@pytest.mark.parametrize("algorithm", ["memetic", "paper"])
@pytest.mark.parametrize("topology", TOPOLOGIES)
@pytest.mark.slow
def test_generations_repeat_whatever_the_timing_and_the_losses(algorithm, topology):
    calm = play(new_run(topology, algorithm=algorithm, generations=5), random.Random(1))
    rough = play(new_run(topology, algorithm=algorithm, generations=5), random.Random(2), 0.4)

    def account(result):
        return [
            (i.best, i.generations, i.moves, i.migrants_sent, i.migrants_accepted)
            for i in result.islands
        ]

    assert sum(island.restarts for island in rough.islands) > 0
    assert (rough.operations, account(rough)) == (calm.operations, account(calm))
    if (topology, algorithm) != ("pool", "memetic"):
        assert calm.islands[0].migrants_sent == {"none": 0, "full": 4}.get(topology, 2)
        assert calm.parameters["topology"] == topology.replace("pool", "ring")


def test_many_islands_form_pools_that_form_a_ring():
    assert receivers("pool", 1, 4, 1, 1) == [0, 2, 3]
    assert {len(pool_of(island, 100)) for island in range(100)} == {25}
    assert receivers("pool", 99, 100, 1, 1) == [0, *range(3, 99, 4)]


@pytest.mark.slow
def test_a_pool_keeps_one_population_that_is_sized_for_all(monkeypatch):
    monkeypatch.setattr("islands.run.FIRST_REPORT_SECONDS", 0)
    settings = Settings(time_limit=100, stop_at_bound=False)
    run = Run(RunSpec(INSTANCE, settings, 3), IslandSettings(3), 0.0)
    for seat in run.seats * 150:
        serve(run, seat, 0)
    first, *others = ({m.order.tobytes() for m in s.worker.search.population} for s in run.seats)
    assert len(first) == settings.population_size(96, 3) > settings.population_size(96)
    assert all(len(first & other) > 0.6 * len(first) for other in others)


@pytest.mark.parametrize("algorithm", ["memetic", "paper"])
@pytest.mark.parametrize("topology", ["pool", "ring"])
@pytest.mark.slow
def test_and_so_they_do_on_a_plant(algorithm, topology):
    options = {
        "topology": topology,
        "instance": generate_plant(30, 4, 6, tightness=3),
        "algorithm": algorithm,
        "generations": 3,
    }
    calm, rough = (play(new_run(**options), random.Random(n), 0.4 * n) for n in range(2))
    assert sum(island.restarts for island in rough.islands) > 0
    assert rough.operations == calm.operations


@pytest.mark.slow
@pytest.mark.parametrize(
    ("instance", "front"),
    [(INSTANCE, "makespan,workload,max_load"), (generate_plant(15, 4, 5), "flow_time,changeover")],
)
def test_and_so_does_a_front(instance, front):
    options = {"instance": instance, "front": front, "front_size": 8, "generations": 3}
    calm, rough = (play(new_run(**options), random.Random(n), 0.4 * n) for n in range(2))
    assert sum(island.restarts for island in rough.islands) > 0
    assert sum(island.migrants_accepted for island in calm.islands) > 0
    assert rough.front == calm.front and len(calm.front) > 3


def test_a_target_does_not_spoil_the_repetition():
    target = play(new_run(generations=4), random.Random(1)).makespan + 3
    results = [play(new_run(generations=50, target=target), random.Random(i)) for i in range(4)]
    assert all(r.operations == results[0].operations and r.stop_reason == "target" for r in results)


def test_under_a_time_limit_a_silent_island_holds_up_nobody(monkeypatch):
    monkeypatch.setattr("islands.run.FIRST_REPORT_SECONDS", 0)
    run = new_run(algorithm="paper", time_limit=1000)
    first, second, silent = run.seats
    run.order(silent, 1)
    serve(run, second, 0)
    while first.best is None or first.best.cost >= second.best.cost:
        serve(run, first, 0)
    sent = first.record.migrants_sent
    while first.record.migrants_sent == sent:
        serve(run, first, 0)
    serve(run, second, 0)
    assert not run.is_over()
    run.began -= 1003
    assert run.is_over()
    result = run.outcome()
    assert [(m.sender, m.receiver, m.after) for m in result.migrations] == [
        (1, 2, first.record.best)
    ]
    assert result.islands[2].best is None


def test_an_island_that_is_lost_again_and_again_fails_its_run():
    run = new_run(generations=5)
    while not run.is_over():
        serve(run, run.seats[1], 0, lose=True)
    assert isinstance(run.outcome(), RunFailed)
    assert "island 2 was lost 5 times in a row: killed" in str(run.outcome())


def proving_run(**options):
    settings = Settings(prove=True, **options)
    return Run(RunSpec(read(ROOT / "examples/workshop.xlsx"), settings, 3), IslandSettings(3), 0.0)


@pytest.mark.parametrize("losses", [0, 0.2])
@pytest.mark.slow
def test_the_last_island_leaves_its_core_to_the_prover(losses):
    run, chance = proving_run(time_limit=600), random.Random(1)
    while not run.is_over():
        seat = chance.choice(run.seats)
        serve(run, seat, 0.1, lose=not seat.losses and chance.random() < losses)
    result = run.outcome()
    assert (result.optimal, result.stop_reason) == (True, "lower_bound")
    assert [island.prover for island in result.islands] == [False, False, True]
    assert result.islands[2].migrants_accepted == 0


def test_the_best_schedule_travels_to_the_prover_and_from_it(monkeypatch):
    monkeypatch.setattr("islands.run.FIRST_REPORT_SECONDS", 0)
    run = proving_run(time_limit=600)
    first, _, prover = run.seats
    for seat in run.seats:
        serve(run, seat, 0)
    unimproved = first.best.cost
    while not run.is_over():
        serve(run, prover, 0.1)
    assert prover.record.moves == 0 and prover.best.cost < unimproved
    assert run.order(first, 0).best is prover.best
    run = proving_run(time_limit=600)
    serve(run, run.seats[2], 0)
    serve(run, run.seats[0], 0)
    serve(run, run.seats[0], 0.1)
    serve(run, run.seats[2], 0)
    assert run.seats[2].best.cost == run.seats[0].best.cost < unimproved


def test_under_generations_every_island_searches():
    result = play(proving_run(generations=3), random.Random(1))
    assert all(island.moves and not island.prover for island in result.islands)


def test_a_run_that_finds_nothing_better_ends_at_the_stall_limit():
    run = new_run(time_limit=1000, stall_limit=100)
    run.began -= 200
    assert not run.is_over()
    serve(run, run.seats[0], 0)
    run.began -= 90
    assert not run.is_over()
    run.began -= 10
    assert run.is_over() and run.outcome().stop_reason == "stall_limit"


def test_simulated_islands_each_get_the_whole_time_limit():
    spec = RunSpec(INSTANCE, Settings(time_limit=0.2, stop_at_bound=False), 1)
    result = simulate(spec, IslandSettings(4))
    assert all(island.cpu_seconds > 0.1 for island in result.islands)
    assert result.search_seconds < 0.4 and any(i.migrants_accepted for i in result.islands)


def test_reports_thin_out_as_islands_grow_in_number():
    interval = new_run().report_interval
    assert 10_000 / interval(10_000) == pytest.approx(1000 / interval(1000))
    assert new_run(time_limit=2).report_interval(2) < interval(2)
