"""An instance from numbered operations and the arcs between them. A job is a connected part."""

from collections.abc import Iterable, Mapping

from solver.model.instance import Instance
from solver.model.shop import precedence
from solver.model.shop.rules import Rules
from solver.model.shop.times import Exact


def instance_of(
    operations: Mapping[int, dict[int, Exact]],
    arcs: Iterable[tuple[int, int]],
    machines: int,
    name: str,
) -> Instance:
    """A job that is a chain is listed along it; any other, by the operations' numbers."""
    numbers = sorted(operations)
    index = {number: v for v, number in enumerate(numbers)}
    before: list[list[int]] = [[] for _ in numbers]
    for a, b in set(arcs):
        before[index[b]].append(index[a])
    order = precedence.topological_order(before, lambda v: f"operation {numbers[v]}")
    after = precedence.successors(before)
    rank = {v: r for r, v in enumerate(order)}
    jobs = []
    seen = set[int]()
    rules = Rules()
    first = 0
    for source in (v for v in order if v not in seen):
        part = [source]
        seen.add(source)
        for v in part:
            part += (new := {*before[v], *after[v]} - seen)
            seen |= new
        is_chain = all(len(before[v]) <= 1 >= len(after[v]) for v in part)
        part.sort(key=rank.__getitem__ if is_chain else int)
        place = {v: first + p for p, v in enumerate(part)}
        for v in part:
            earlier = sorted(place[u] for u in before[v])
            if earlier != ([place[v] - 1] if place[v] > first else []):
                rules.after[place[v]] = earlier
        jobs.append([operations[numbers[v]] for v in part])
        first += len(part)
    instance = Instance(jobs, name=name, machines=range(1, machines + 1))
    instance.adopt(rules)
    return instance
