"""Which operations each one follows, within its job and across jobs."""

from collections.abc import Callable, Sequence
from itertools import pairwise

from solver import limits
from solver.errors import InputError, some
from solver.model.shop.rules import Rules


def predecessors(first_operation: Sequence[int], rules: Rules) -> list[list[int]]:
    before = []
    firsts = []
    lasts = []
    for first, end in pairwise(first_operation):
        own = [rules.after.get(v, [v - 1] if v > first else []) for v in range(first, end)]
        followed = {u for earlier in own for u in earlier}
        firsts.append([v for v, earlier in enumerate(own, first) if not earlier])
        lasts.append([v for v in range(first, end) if v not in followed])
        before += own
    across = (len(firsts[j]) * len(lasts[k]) for j, jobs in rules.job_after.items() for k in jobs)
    limits.check(sum(map(len, before)) + sum(across), limits.PRECEDENCES, "precedences")
    for job, parts in rules.job_after.items():
        for v in firsts[job]:
            before[v] = [u for part in parts for u in lasts[part]]
    return before


def successors(before: list[list[int]]) -> list[list[int]]:
    after: list[list[int]] = [[] for _ in before]
    for v, earlier in enumerate(before):
        for u in earlier:
            after[u].append(v)
    return after


def topological_order(before: list[list[int]], name: Callable[[int], str]) -> list[int]:
    """Refuses a cycle, with the names of the operations on it."""
    after = successors(before)
    missing = list(map(len, before))
    order = [v for v, count in enumerate(missing) if not count]
    for u in order:
        for v in after[u]:
            missing[v] -= 1
            if not missing[v]:
                order.append(v)
    if len(order) == len(before):
        return order
    v = next(v for v, count in enumerate(missing) if count)
    path = dict[int, int]()
    while v not in path:
        path[v] = len(path)
        v = next(u for u in before[v] if missing[u])
    cycle = [name(u) for u in [*list(path)[path[v] :], v]]
    raise InputError(f"the precedences form a cycle: {some(cycle, 20, ' follows ')}")
