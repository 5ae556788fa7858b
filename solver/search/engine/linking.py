"""Taking an operation out of its sequences, and putting it in again by its place in the list."""

from solver.model.flat.arrays import NEVER, FlatPlant, Floor, Index
from solver.search.engine.graph import (
    CHANGING,
    CURSOR,
    MOVED,
    PROMISING,
    QUEUE,
    RELINKED,
    Graph,
    enqueue,
    no_hold,
)
from solver.search.engine.slots import changeover
from solver.search.kernels.jit import inline, routine, signed


@inline
def need_of(floor: Floor, v: int, option: int, place: int) -> int:
    """-1 if it has no need at that place."""
    if floor.own_need[option] >= 0:
        if place == 0:
            return floor.own_need[option]
        place -= 1
    need = floor.first_need[v] + place
    return need if need < floor.first_need[v + 1] else -1


@inline
def _assign(g: Graph, plant: FlatPlant, floor: Floor, v: int, mode: int) -> None:
    option, digits = mode, 0
    if g.has_holds or g.has_ties:
        first = signed(plant.first_option[v])
        options = signed(plant.first_option[v + 1]) - first
        digits = (mode - first) // options
        option = mode - digits * options
    g.mode[v] = mode
    g.option[v] = option
    g.machine[v] = plant.machine[option]
    g.time[v] = plant.time[option]
    g.joins[v] = digits % 2
    if g.has_holds or g.has_ties:
        _staff(g, plant, floor, v, digits // 2)


@routine
def _staff(g: Graph, plant: FlatPlant, floor: Floor, v: int, digits: int) -> None:
    option = g.option[v]
    is_tied = len(floor.freer) or floor.room[g.machine[v]] or floor.most_lag[v] < NEVER
    g.is_simple[v] = not is_tied
    for hold in range(g.first_hold[v], g.first_hold[v + 1]):
        need = g.need[hold] = need_of(floor, v, option, hold - g.first_hold[v])
        g.resource[hold] = -1
        if need >= 0:
            choices = floor.first_choice[need + 1] - floor.first_choice[need]
            choice = floor.first_choice[need] + digits % choices
            digits //= choices
            g.resource[hold] = floor.choice[choice]
            if floor.for_setup[need] or floor.calendar[g.resource[hold]] >= 0:
                g.is_simple[v] = 0
            if floor.choice_time[choice] >= 0:
                g.time[v] = floor.choice_time[choice]
    at = g.edges[v, 0] = g.first_hold[v] + v
    for part in range(3):
        if part == 1 and plant.calendar[g.machine[v]] >= 0:
            g.calendars[at] = plant.calendar[g.machine[v]]
            at += 1
        for hold in range(g.first_hold[v], g.first_hold[v + 1]):
            is_held = g.need[hold] >= 0 and 2 * floor.for_setup[g.need[hold]] == part
            if is_held and floor.calendar[g.resource[hold]] >= 0:
                g.calendars[at] = floor.calendar[g.resource[hold]]
                at += 1
        g.edges[v, part + 1] = at


@inline
def node_before(g: Graph, machine: int, rank: int) -> int:
    """The last on the machine that stands before that place in the list."""
    node = g.near[machine]
    while node < g.size and g.rank[node] >= rank:
        node = g.pred[node]
    while g.succ[node] != g.none and g.rank[g.succ[node]] < rank:
        node = g.succ[node]
    g.near[machine] = node
    return node


@inline
def node_near(g: Graph, plant: FlatPlant, option: int, rank: int) -> int:
    """As `node_before`, in a complete list. A machine's own hint may lie far off in time."""
    machine = plant.machine[option]
    if g.machine[g.near_option[option]] == machine:
        g.near[machine] = g.near_option[option]
    g.near_option[option] = node_before(g, machine, rank)
    return g.near_option[option]


@inline
def hold_before(g: Graph, resource: int, rank: int) -> int:
    hold = g.near_hold[resource]
    while hold < len(g.owner) and g.rank[g.owner[hold]] >= rank:
        hold = g.hold_pred[hold]
    while g.hold_succ[hold] != no_hold(g) and g.rank[g.owner[g.hold_succ[hold]]] < rank:
        hold = g.hold_succ[hold]
    g.near_hold[resource] = hold
    return hold


@routine
def _form_load(g: Graph, plant: FlatPlant, floor: Floor, leader: int, anyway: bool) -> bool:
    """Returns whether it has changed. If it has, or `anyway`, it is to be timed again."""
    machine = g.machine[leader]
    last = leader
    filled = floor.size[leader]
    span = g.time[leader]
    unbroken = plant.unbroken[leader]
    while floor.room[machine] and g.succ[last] != g.none:
        x = g.succ[last]
        filled += floor.size[x]
        is_alike = plant.family[g.option[x]] == plant.family[g.option[leader]]
        if not (g.joins[x] and is_alike and filled <= floor.room[machine]):
            break
        last = x
        span = max(span, g.time[x])
        unbroken = max(unbroken, plant.unbroken[x])
    change = changeover(plant, g.option[g.pred[leader]], g.option[leader])
    counted = span
    changed = False
    x = leader
    while True:
        changed |= (g.leader[x] != leader) | (g.last[x] != last) | (g.change[x] != change)
        changed |= (g.span[x] != span) | (g.unbroken[x] != unbroken)
        g.sums[CHANGING] += change - g.change[x]
        g.load[machine] += counted - g.counted[x]
        g.leader[x], g.last[x], g.span[x], g.unbroken[x] = leader, last, span, unbroken
        g.change[x], g.counted[x] = change, counted
        if changed or anyway:
            enqueue(g, x, PROMISING)
        if x == last:
            return changed
        x = g.succ[x]
        change = counted = 0


@inline
def _regroup(g: Graph, plant: FlatPlant, floor: Floor, node: int, loads: int) -> None:
    """After what follows the node has changed: so many loads anew, and any that this upsets."""
    leader = g.succ[node]
    if not g.has_ties:
        for turn in range(loads):
            if leader != g.none:
                change = changeover(plant, g.option[g.pred[leader]], g.option[leader])
                g.sums[CHANGING] += change - g.change[leader]
                g.change[leader] = change
                may_gain = turn < loads - 1 or (g.why[leader] == QUEUE and g.pull[leader] > 0)
                enqueue(g, leader, PROMISING if may_gain else RELINKED)
                leader = g.succ[leader]
        return
    if floor.room[g.machine[node]] and node < g.size:
        leader = g.leader[node]
        loads += 1
    changed = False
    while leader != g.none and (loads > 0 or changed):
        anyway = loads > 0 or changed
        changed = _form_load(g, plant, floor, leader, anyway) and floor.room[g.machine[node]] > 0
        leader = g.succ[g.last[leader]]
        loads -= 1
    if floor.room[g.machine[node]]:
        enqueue(g, leader, PROMISING)


@inline
def take_out(g: Graph, plant: FlatPlant, floor: Floor, v: int) -> None:
    pred, succ = g.pred[v], g.succ[v]
    g.succ[pred], g.pred[succ] = succ, pred
    g.near[g.machine[v]] = pred
    g.load[g.machine[v]] -= g.counted[v]
    g.sums[CHANGING] -= g.change[v]
    g.sums[MOVED] -= plant.moved[g.option[v]]
    g.counted[v] = g.change[v] = 0
    g.leader[v] = g.none
    _regroup(g, plant, floor, pred, 1)
    if not g.has_holds:
        return
    for hold in range(g.first_hold[v], g.first_hold[v + 1]):
        if g.need[hold] >= 0:
            before, after = g.hold_pred[hold], g.hold_succ[hold]
            g.hold_succ[before], g.hold_pred[after] = after, before
            g.near_hold[g.resource[hold]] = before
            if after != no_hold(g):
                enqueue(g, g.owner[after], PROMISING)


@inline
def put_in(g: Graph, plant: FlatPlant, floor: Floor, v: int, mode: int) -> None:
    if mode != g.mode[v]:
        _assign(g, plant, floor, v, signed(mode))
    pred = node_before(g, g.machine[v], g.rank[v])
    succ = g.succ[pred]
    g.pred[v], g.succ[v] = pred, succ
    g.succ[pred] = g.pred[succ] = v
    g.sums[MOVED] += plant.moved[g.option[v]]
    if not g.has_ties:
        g.leader[v] = g.last[v] = v
        g.span[v] = g.counted[v] = g.time[v]
        g.unbroken[v] = plant.unbroken[v]
        g.load[g.machine[v]] += g.time[v]
    _regroup(g, plant, floor, pred, 2)
    if not g.has_holds:
        return
    for hold in range(g.first_hold[v], g.first_hold[v + 1]):
        if g.need[hold] >= 0:
            before = hold_before(g, g.resource[hold], g.rank[v])
            after = g.hold_succ[before]
            g.hold_pred[hold], g.hold_succ[hold] = before, after
            g.hold_succ[before] = g.hold_pred[after] = hold
            if after != no_hold(g):
                enqueue(g, g.owner[after], PROMISING)


@routine
def relocate(g: Graph, plant: FlatPlant, floor: Floor, v: int, rank: int, mode: int) -> None:
    """The caller minds the precedences."""
    relinks = True
    if not g.has_ties:
        pred, succ = g.pred[v], g.succ[v]
        passes = (pred < g.size and g.rank[pred] >= rank) or g.rank[succ] <= rank
        relinks = passes or mode != g.mode[v] or g.first_hold[v] < g.first_hold[v + 1]
    if relinks:
        take_out(g, plant, floor, v)
    old = signed(g.rank[v])
    step = 1 if rank > old else -1
    for place in range(old, rank, step):
        x = g.order[Index(place + step)]
        g.order[Index(place)], g.rank[x] = x, place
    g.order[rank], g.rank[v] = v, rank
    g.counts[CURSOR] = min(g.counts[CURSOR], old, rank)
    if relinks:
        put_in(g, plant, floor, v, mode)
