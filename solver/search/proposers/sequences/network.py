"""A schedule as sequences, one for each machine and each unit of a resource, and its timing.

A link is one operation's place in one sequence. An operation's own number is its machine's link,
the next is `none`, and the engine's holds follow. Time is seen both ways: at `2 * v` stands what
holds forwards, and at `2 * v + 1` what holds backwards, where a moment is counted negative. So a
deadline is a release, and an end plus a backward head says by how much a path is too long.
"""

from solver.model.flat.arrays import FlatPlant, Index, Indices, Ticks
from solver.model.flat.struct import Struct
from solver.search.engine.slots import FAR, changeover, end_of_work, first_setup, lag, start_of_work
from solver.search.kernels import rng
from solver.search.kernels.jit import inline, kernel, routine, signed

FORWARDS, BACKWARDS = range(2)
# What `Network.counts` holds. Only the ranks from LOW up to HIGH are moved and timed.
LOW, HIGH, STEP, GIVE_UP, RECORD = range(5)


class Network(Struct):
    none: int
    has_changeovers: int
    first_link: Ticks  # (operations + 1,) of its holds
    owner: Ticks  # (links,)
    # The schedule.
    order: Ticks
    option: Ticks
    sequence: Ticks  # (links,) or -1
    choice: Ticks  # (links,) of a hold's resource
    genes: Ticks  # the four above are its parts
    best: Ticks  # likewise
    rank: Ticks
    machine: Indices
    time: Ticks
    queue: Ticks  # every sequence's links, each with `none` before and after it
    first_slot: Ticks  # (sequences,)
    end_slot: Ticks
    slot: Ticks  # (links,)
    # Its times, both ways.
    limit: Ticks  # (operations,) the latest end
    behind: Ticks  # by link: the operation next to it
    by_link: Ticks  # by link: the start that this allows
    by_job: Ticks
    head: Ticks
    end: Ticks
    # The search.
    counts: Ticks
    charge: Ticks  # (machines,) for a tick of its time, in points of score
    tabu_until: Ticks
    plan: Ticks  # (rows, 3) for each link of a move: its sequence, anchor and choice
    path: Ticks  # (operations, 2) a critical one, and the link by which the one before holds it up
    marks: Ticks
    carried: Ticks
    random: rng.State


@inline
def link_at(s: Network, v: int, place: int) -> int:
    return s.first_link[v] + place - 1 if place else v


@inline
def places(s: Network, v: int) -> int:
    return 1 + s.first_link[v + 1] - s.first_link[v]


@inline
def worked(plant: FlatPlant, way: int, machine: int, moment: int, work: int) -> int:
    if plant.calendar[machine] < 0:
        return moment + work
    if way == FORWARDS:
        return end_of_work(plant, machine, moment, work)
    return -start_of_work(plant, machine, -moment, work)


@inline
def after(
    s: Network, plant: FlatPlant, way: int, sequence: int, u: int, end: int, option: int
) -> int:
    """When the option can follow u, which ends then, in that sequence."""
    if not s.has_changeovers or sequence >= plant.num_machines or (u == s.none and way):
        return end
    other = signed(first_setup(plant, sequence)) if u == s.none else s.option[u]
    change = changeover(plant, option, other) if way else changeover(plant, other, option)
    return worked(plant, way, sequence, plant.free[sequence] if u == s.none else end, change)


@inline
def job_side(s: Network, plant: FlatPlant, way: int, v: int, option: int) -> int:
    machine = plant.machine[option]
    if way == FORWARDS:
        moment = max(plant.earliest_start[option], plant.free[machine])
        for arc in range(plant.first_before[v], plant.first_before[v + 1]):
            u = signed(plant.before[arc])
            moment = max(moment, s.end[2 * u] + lag(plant, u, s.machine[u], machine))
        return moment
    moment = -s.limit[v]
    for arc in range(plant.first_after[v], plant.first_after[v + 1]):
        u = signed(plant.after[arc])
        moment = max(moment, s.end[2 * u + 1] + lag(plant, v, machine, s.machine[u]))
    return moment


@inline
def _time(s: Network, plant: FlatPlant, way: int, v: int) -> None:
    at = 2 * v + way
    head = s.by_job[at] = job_side(s, plant, way, v, s.option[v])
    u = s.behind[at]
    if s.sequence[v] >= 0:
        s.by_link[at] = after(s, plant, way, s.sequence[v], u, s.end[2 * u + way], s.option[v])
        head = max(head, s.by_link[at])
    for link in range(s.first_link[v], s.first_link[v + 1]):
        s.by_link[2 * link + way] = moment = s.end[2 * s.behind[2 * link + way] + way]
        head = max(head, moment)
    s.head[at] = head
    s.end[at] = worked(plant, way, s.machine[v], head, s.time[v])


@inline
def retime(s: Network, plant: FlatPlant, first: int, last: int) -> None:
    """Forwards from the rank `first`, and backwards from `last`."""
    for rank in range(first, s.counts[HIGH]):
        _time(s, plant, FORWARDS, s.order[rank])
    for rank in range(last, s.counts[LOW] - 1, -1):
        _time(s, plant, BACKWARDS, s.order[rank])


@inline
def _join(s: Network, slot: int) -> None:
    """Make neighbours of the links before that slot and in it."""
    a, b = s.queue[slot - 1], s.queue[slot]
    s.behind[2 * a + 1], s.behind[2 * b] = s.owner[b], s.owner[a]


@inline
def unlink(s: Network, link: int) -> None:
    sequence = s.sequence[link]
    s.behind[2 * link] = s.behind[2 * link + 1] = s.none
    if sequence >= 0:
        s.end_slot[sequence] -= 1
        for slot in range(s.slot[link], s.end_slot[sequence] + 1):
            s.queue[slot] = s.queue[slot + 1]
            s.slot[s.queue[slot]] = slot
        _join(s, s.slot[link])


@routine
def link_in(s: Network, link: int, sequence: int, anchor: int) -> None:
    """After the link `anchor`, or first if that is `none`."""
    s.sequence[link] = sequence
    if sequence >= 0:
        at = s.first_slot[sequence] if anchor == s.none else s.slot[anchor] + 1
        for slot in range(s.end_slot[sequence], at - 1, -1):
            s.queue[slot + 1] = s.queue[slot]
            s.slot[s.queue[slot]] = slot + 1
        s.end_slot[sequence] += 1
        s.queue[at], s.slot[link] = link, at
        _join(s, at)
        _join(s, at + 1)


@inline
def assign(s: Network, plant: FlatPlant, choice_time: Ticks, v: int, option: int) -> None:
    s.option[v], s.machine[v], s.time[v] = option, plant.machine[option], plant.time[option]
    for link in range(s.first_link[v], s.first_link[v + 1]):
        if s.choice[link] >= 0 and choice_time[s.choice[link]] >= 0:
            s.time[v] = choice_time[s.choice[link]]


@inline
def _follows_a_mark(s: Network, plant: FlatPlant, v: int) -> bool:
    found = 0
    for arc in range(plant.first_before[v], plant.first_before[v + 1]):
        found |= s.marks[plant.before[Index(arc)]]
    for place in range(places(s, v)):
        found |= s.marks[s.behind[2 * link_at(s, v, place)]]
    return found != 0


@inline
def reorder(s: Network, plant: FlatPlant, v: int) -> tuple[int, int]:
    """Mend the order, once v has new neighbours. Returns the ranks that this spans, or -1 twice
    if there is a cycle."""
    low = high = s.rank[v]
    for place in range(places(s, v)):
        link = link_at(s, v, place)
        u, y = s.behind[2 * link], s.behind[2 * link + 1]
        high = high if u == s.none else max(high, s.rank[u])
        low = low if y == s.none else min(low, s.rank[y])
    s.marks[v] = 1
    s.carried[0] = v
    count = 1
    for rank in range(low, high + 1):
        x = s.order[rank]
        if x != v and _follows_a_mark(s, plant, x):
            s.marks[x] = 1
            s.carried[count] = x
            count += 1
    is_cyclic = _follows_a_mark(s, plant, v)
    at = low
    for rank in range(low, low if is_cyclic else high + 1):
        x = s.order[rank]
        if not s.marks[x]:
            s.order[at], s.rank[x] = x, at
            at += 1
    for i in range(count):
        x = s.carried[i]
        s.marks[x] = 0
        if not is_cyclic:
            s.order[at + i], s.rank[x] = x, at + i
    return (-1, -1) if is_cyclic else (low, high)


@kernel
def load(s: Network, plant: FlatPlant, choice_time: Ticks, links: int) -> None:
    """Time the schedule; and first, if `links` is not 0, put its links into their sequences."""
    for sequence in range(len(s.end_slot) if links else 0):
        s.end_slot[sequence] = s.first_slot[sequence]
        s.queue[s.first_slot[sequence]] = s.none
    for rank in range(s.none):
        v = s.order[rank]
        s.rank[v] = rank
        assign(s, plant, choice_time, v, s.option[v])
        for place in range(places(s, v) if links else 0):
            link = link_at(s, v, place)
            s.behind[2 * link] = s.behind[2 * link + 1] = s.none
            s.by_link[2 * link] = s.by_link[2 * link + 1] = -FAR
            sequence = s.sequence[link]
            link_in(s, link, sequence, s.queue[s.end_slot[max(0, sequence)] - 1])
    s.counts[LOW], s.counts[HIGH] = 0, s.none
    retime(s, plant, 0, s.none - 1)
