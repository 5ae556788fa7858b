import random
from itertools import pairwise

import numpy as np
import pytest

from solver import Instance, solve
from solver.search.plain.dive import dive

LENGTH = 100_000


def cut_from_a_full_schedule(machines, pieces, seed):
    """No machine is ever idle, and each piece goes on a job that has waited longest."""
    draw, cut = random.Random(seed), []
    for machine in range(machines):
        ends = [0, *sorted(draw.sample(range(1, LENGTH), pieces - 1)), LENGTH]
        cut += [(start, end, machine) for start, end in pairwise(ends)]
    jobs = []
    for piece in sorted(cut):
        able = [job for job in jobs if job[-1][1] <= piece[0] and job[-1][2] != piece[2]]
        if able:
            min(able, key=lambda job: job[-1][1]).append(piece)
        else:
            jobs.append([piece])
    draw.shuffle(jobs)
    routes = [[{"times": {m + 1: end - start}} for start, end, m in job] for job in jobs]
    return Instance.from_dict({"jobs": [{"operations": route} for route in routes]})


@pytest.mark.parametrize("seed", range(3))
def test_long_jobs_without_slack_reach_their_optimum_at_once(seed):
    result = solve(cut_from_a_full_schedule(40, 50, seed), generations=1, seed=seed)
    assert (result.makespan, result.optimal) == (LENGTH, True)


def test_it_gives_up_where_the_bound_cannot_be_met():
    flat = Instance.from_dict(
        {"jobs": [{"operations": [{"times": {1: 1}}, {"times": {2: 1}}]}] * 9}
    ).flat
    assert dive(flat, np.array(flat.first_option[:-1]), lambda: True) is None
