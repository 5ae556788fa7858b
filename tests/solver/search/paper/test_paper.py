import numpy as np
import pytest

from solver import Instance, solve
from solver.search.algorithms.paper.decoding import PlainDecoder
from solver.search.algorithms.paper.operators import cross, mutate, to_string
from tests.shops import random_shop


def genes(*values):
    return np.array(values, np.uint32)


def test_the_papers_worked_example():
    v, string = np.array([0.15, 0.96, 1.37, 2, 0.48, 1.67, 1.85]), genes(*[0] * 7)
    to_string(genes(1, 2, 3, 4, 5, 6, 7), v, string)
    assert string.tolist() == [1, 5, 2, 3, 6, 7, 4]
    to_string(genes(1, 1, 1, 2, 2, 3, 3), v, string)
    assert string.tolist() == [1, 2, 1, 1, 3, 3, 2]


def test_crossover_swaps_the_others_prefix_into_place():
    a, b, child = genes(1, 1, 2, 3, 2, 3), genes(3, 2, 1, 1, 3, 2), genes(*[0] * 6)
    cross(a, b, 2, child, np.zeros((3, 99), np.uint32))
    assert child.tolist() == [3, 2, 1, 1, 2, 3]
    cross(b, a, 2, child, np.zeros((3, 99), np.uint32))
    assert child.tolist() == [1, 1, 3, 2, 3, 2]


def test_mutation_goes_one_of_two_ways():
    random = np.random.default_rng(1)
    x, best, other = (random.permutation(np.repeat(genes(0, 1, 2, 3), 9)) for _ in range(3))
    strings, mutant, state = np.array([x, other]), x.copy(), np.ones(1, np.uint64)
    by_formula = [
        x[
            np.argsort(0.25 * x + 0.75 * best + 0.5 * sign * (1.0 * x - other), kind="stable")
        ].tolist()
        for sign in (1, -1)
    ]
    changed = set()
    for _ in range(20):
        mutate(strings, 0, best, 0.25, 0.5, 0.0, state, np.zeros(36), mutant)
        assert mutant.tolist() in by_formula
        mutate(strings, 0, best, 0.25, 0.5, 1.0, state, np.zeros(36), mutant)
        assert sorted(mutant) == sorted(x)
        changed.add(int((mutant != x).sum()))
    assert changed == {0, 2}


def plain_decoding(instance, string, fill_gaps):
    chains, starts = [iter(chain) for chain in instance.chains()], {j: [] for j in string}
    ready, booked = dict.fromkeys(string, 0), [[] for _ in instance.machines]

    def earliest(machine, start, time):
        while any(
            start < end and (begin < start + time or not fill_gaps)
            for begin, end in booked[machine]
        ):
            start += 1
        return start

    for j in string:
        end, time, machine = min((earliest(m, ready[j], t) + t, t, m) for m, t in next(chains[j]))
        booked[machine].append((end - time, end))
        ready[j] = end
        starts[j].append((machine, end - time))
    return [pair for j in sorted(starts) for pair in starts[j]]


@pytest.mark.parametrize("fill_gaps", [True, False])
def test_decoding_agrees_with_a_plain_version(fill_gaps):
    for seed in range(150):
        instance = random_shop(seed, jobs=5, operations=4)
        flat, decoder = instance.flat, PlainDecoder(instance.flat, fill_gaps)
        string = np.random.default_rng(seed).permutation(flat.job)
        decoder.costs(np.array([string]))
        board = decoder.board
        found = list(zip(flat.machine[board.option], board.start, strict=True))
        assert found == plain_decoding(instance, string.tolist(), fill_gaps)


def test_a_tie_goes_to_the_shorter_time():
    flat = Instance([[{2: 2}], [{1: 5, 2: 3}]]).flat
    decoder = PlainDecoder(flat, True)
    assert decoder.costs(np.array([genes(0, 1)])) == 5
    assert decoder.board.start.tolist() == [0, 2]


def test_the_papers_defaults_and_its_level_on_mk01(public):
    results = [solve(public("mk01"), algorithm="paper", seed=seed) for seed in range(10)]
    assert {(r.islands[0].generations, r.parameters["population"]) for r in results} == {(50, 50)}
    assert np.mean([result.makespan for result in results]) == pytest.approx(41.9, rel=0.03)


@pytest.mark.parametrize("jobs", [1, 3, 40])
def test_crossover_swaps_with_the_nearest_gene(jobs):
    random = np.random.default_rng(jobs)
    a = random.integers(jobs, size=60).astype(np.uint32)
    b, child, expected = random.permutation(a), a.copy(), a.tolist()
    for j in range(45):
        found = expected.index(b[j], j)
        expected[j], expected[found] = expected[found], expected[j]
    cross(a, b, 45, child, np.zeros((3, 60), np.uint32))
    assert child.tolist() == expected
