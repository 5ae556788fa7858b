"""The paper's mutation and crossover, on strings of job numbers."""

from solver.model.flat.arrays import Floats, Indices
from solver.search.kernels import rng
from solver.search.kernels.jit import inline, kernel, signed


@inline
def copy(source: Indices, target: Indices) -> None:
    for i in range(len(source)):
        target[i] = source[i]


@inline
def _sift(v: Floats, positions: Indices, root: int, size: int) -> None:
    while 2 * root + 1 < size:
        top = root
        for child in range(2 * root + 1, min(2 * root + 3, size)):
            a, b = positions[top], positions[child]
            if v[a] < v[b] or (v[a] == v[b] and a < b):
                top = child
        if top == root:
            return
        positions[root], positions[top] = positions[top], positions[root]
        root = top


@kernel
def to_string(x: Indices, v: Floats, string: Indices) -> None:
    """Sort v ascending, ties by position, and read x at the sorted positions."""
    n = len(x)
    for i in range(n):
        string[i] = i
    # Heapsort, because kernels cannot allocate and numba's own sorts do.
    for root in range(n // 2, -1, -1):
        _sift(v, string, root, n)
    for size in range(n - 1, 0, -1):
        string[0], string[size] = string[size], string[0]
        _sift(v, string, 0, size)
    for i in range(n):
        string[i] = x[string[i]]


@kernel
def mutate(
    strings: Indices,
    member: int,
    best: Indices,
    blend: float,
    scale: float,
    swap_rate: float,
    random: rng.State,
    v: Floats,
    mutant: Indices,
) -> None:
    """The two-way mutation. In the paper's symbols, blend is λ, scale is F and swap_rate is Pm."""
    x = strings[member]
    size = len(strings)
    if rng.uniform(random) > swap_rate:
        first = rng.below(random, size)
        p1 = strings[first]
        p2 = strings[(first + 1 + rng.below(random, size - 1)) % size]
        for i in range(len(x)):
            v[i] = blend * x[i] + (1 - blend) * best[i] + scale * (float(p1[i]) - float(p2[i]))
        to_string(x, v, mutant)
    else:
        copy(x, mutant)
        i = rng.below(random, len(x))
        j = rng.below(random, len(x))
        mutant[i], mutant[j] = x[j], x[i]


@inline
def _list_places(string: Indices, room: Indices) -> None:
    """Each job's places in order, in `room[0]` from `room[1, job]` up to `room[2, job]`."""
    places = room[0]
    head = room[1]
    end = room[2]
    total = 0
    for job in range(len(end)):
        end[job] = 0
    for job in string:
        end[job] += 1
    for job in range(len(end)):
        count = signed(end[job])
        head[job] = end[job] = total
        total += count
    for i in range(len(string)):
        places[end[string[i]]] = i
        end[string[i]] += 1


@kernel
def cross(a: Indices, b: Indices, cut: int, child: Indices, room: Indices) -> None:
    """Make `child` from a, by swaps that give it the first `cut` genes of b.

    Each swap is with the nearest such gene. Scanning for it would take seconds on many jobs.
    """
    copy(a, child)
    _list_places(a, room)
    places = room[0]
    head = room[1]
    end = room[2]
    for j in range(cut):
        wanted, displaced = b[j], child[j]
        found = places[head[wanted]]
        head[wanted] += 1
        if displaced != wanted:
            child[j], child[found] = wanted, displaced
            at = signed(head[displaced])
            while at + 1 < signed(end[displaced]) and places[at + 1] < found:
                places[at] = places[at + 1]
                at += 1
            places[at] = found
