"""At each step, make the best allowed move on one random critical path through the window."""

from solver.model.flat.arrays import NEVER, FlatPlant, Floor
from solver.search.engine.slots import FAR, lag
from solver.search.kernels import rng
from solver.search.kernels.jit import inline, kernel, signed
from solver.search.plain.walk import TENURE
from solver.search.proposers.sequences.moves import CHOSEN, Move, try_moves
from solver.search.proposers.sequences.network import (
    GIVE_UP,
    HIGH,
    LOW,
    RECORD,
    STEP,
    Network,
    assign,
    link_at,
    link_in,
    places,
    reorder,
    retime,
    unlink,
)


@inline
def _longest(s: Network) -> tuple[int, int]:
    """By how much the worst path through the window is too long, and an operation on it."""
    low, count = s.counts[LOW], s.counts[HIGH] - s.counts[LOW]
    first = rng.below(s.random, count)
    most, chosen = -NEVER, 0
    for turn in range(first, first + count):
        v = s.order[low + turn - count * (turn >= count)]
        length = s.end[2 * v] + s.head[2 * v + 1]
        chosen = v if length > most else chosen
        most = max(most, length)
    return most, chosen


@inline
def _cause(s: Network, plant: FlatPlant, way: int, v: int) -> tuple[int, int]:
    """An operation in the window that holds it up, or `none`; and by which link, or -1."""
    head = s.head[2 * v + way]
    cause, by, seen = s.none, -1, 0
    first = plant.first_after if way else plant.first_before
    for arc in range(first[v], first[v + 1] if s.by_job[2 * v + way] == head else first[v]):
        u = signed(plant.after[arc] if way else plant.before[arc])
        a, b = (v, u) if way else (u, v)
        if s.end[2 * u + way] + lag(plant, a, s.machine[a], s.machine[b]) == head:
            cause, seen = u, 1
    for place in range(places(s, v)):
        link = link_at(s, v, place)
        if s.by_link[2 * link + way] == head and s.behind[2 * link + way] != s.none:
            seen += 1
            if seen == 1 or rng.below(s.random, seen) == 0:
                cause, by = s.behind[2 * link + way], link
    is_inside = cause != s.none and s.counts[LOW] <= s.rank[cause] < s.counts[HIGH]
    return (cause, by) if is_inside else (s.none, -1)


@inline
def _critical_path(s: Network, plant: FlatPlant, v: int) -> int:
    """From its end back. Returns its length."""
    count = 0
    for way in range(1, -1, -1):
        while True:
            cause, by = _cause(s, plant, way, v)
            s.path[count, 0], s.path[count, 1] = v, by
            count += 1 - way
            if cause == s.none:
                break
            v = cause
    return count


@inline
def _best_move(s: Network, plant: FlatPlant, floor: Floor, count: int) -> Move:
    """Only a new first or last operation of a block can shorten it, unless changeovers count."""
    best = Move(NEVER, 0, 0, 0)
    back = 0
    while back < count:
        front, link = back, s.path[back, 1]
        while (
            link >= 0 and s.path[front, 1] >= 0 and s.sequence[s.path[front, 1]] == s.sequence[link]
        ):
            front += 1
        for at in range(back, front + 1):
            v = s.path[at, 0]
            own = v if link < 0 else s.queue[s.slot[link] - (at - back)]
            is_new = at > back or not back or s.path[back - 1, 1] < 0
            is_timed = s.first_link[v] < s.first_link[v + 1] and floor.own_need[s.option[v]] >= 0
            for kind in range(4):
                anywhere = s.has_changeovers or at == (back if kind else front)
                ahead = front - at if kind else at - back
                edge = 2 - kind if kind > 1 else 1 if anywhere else ahead
                tries = ahead > 0 if kind < 2 else is_new if kind == 2 else own != v or is_timed
                moved = v if kind == 2 else s.first_link[v] if kind == 3 and own == v else own
                if tries:
                    best = try_moves(s, plant, floor, moved, kind & 1, edge, best)
        back = front if front > back and s.path[front, 1] >= 0 else front + 1
    return best


@inline
def _make(s: Network, plant: FlatPlant, floor: Floor, move: Move) -> None:
    """Unless it closes a cycle."""
    v = move.operation
    for place in range(places(s, v)):
        link = link_at(s, v, place)
        s.plan[place, 0], s.plan[place, 2] = s.sequence[link], s.choice[link]
        s.plan[place, 1] = s.queue[s.slot[link] - 1] if s.sequence[link] >= 0 else s.none
    for row in range(CHOSEN, -1, -CHOSEN):
        for place in range(places(s, v)):
            unlink(s, link_at(s, v, place))
        for place in range(places(s, v)):
            link = link_at(s, v, place)
            link_in(s, link, s.plan[row + place, 0], s.plan[row + place, 1])
            s.choice[link] = s.plan[row + place, 2]
            s.by_link[2 * link] = s.by_link[2 * link + 1] = -FAR
        low, high = reorder(s, plant, v)
        if low >= 0:
            assign(s, plant, floor.choice_time, v, move.option if row else s.option[v])
            retime(s, plant, low, high)
            return


@inline
def _keep(s: Network) -> None:
    n, links = s.none, len(s.sequence)
    for rank in range(s.counts[LOW], s.counts[HIGH]):
        v = s.best[rank] = s.order[rank]
        s.best[n + v] = s.option[v]
        for place in range(places(s, v)):
            link = link_at(s, v, place)
            s.best[2 * n + link], s.best[2 * n + links + link] = s.sequence[link], s.choice[link]


@kernel
def walk(s: Network, plant: FlatPlant, floor: Floor, patience: int, met: int, steps: int) -> bool:
    """Returns whether it is over: so many steps have brought no record, or `met` once all fits."""
    counts = s.counts
    for _ in range(steps):
        length, v = _longest(s)
        # Some ties are kept too, so that the next window starts from elsewhere on the plateau.
        if length < counts[RECORD] or (length == counts[RECORD] and counts[STEP] % 4 == 0):
            _keep(s)
        if length < counts[RECORD]:
            counts[RECORD], counts[GIVE_UP] = (
                length,
                counts[STEP] + (patience if length > 0 else met),
            )
        if counts[STEP] >= counts[GIVE_UP]:
            return True
        counts[STEP] += 1
        count = _critical_path(s, plant, v)
        move = _best_move(s, plant, floor, count)
        if move.score < NEVER:
            tenure = rng.below(s.random, 2 + int(TENURE * count))
            s.tabu_until[move.operation] = counts[STEP] + 2 + tenure
            _make(s, plant, floor, move)
    return False
