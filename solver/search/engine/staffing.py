"""Choosing the resources for an operation's needs."""

from solver.model.flat.arrays import NEVER, FlatPlant, Floor, Index, Ticks
from solver.search.engine.graph import Graph, no_hold, units_after
from solver.search.engine.linking import hold_before, need_of
from solver.search.engine.slots import open_period
from solver.search.kernels import rng
from solver.search.kernels.jit import inline, routine, signed

EVERY = -1  # as the number of samples


@inline
def _loss(
    g: Graph,
    plant: FlatPlant,
    floor: Floor,
    v: int,
    option: int,
    need: int,
    choice: int,
    rank: int,
    moment: int,
    time: int,
) -> int:
    """About when it would be done with that resource, plus the delay to the next who needs it."""
    resource = floor.choice[choice]
    before = hold_before(g, resource, rank)
    after = g.hold_succ[before]
    time = floor.choice_time[choice] if floor.choice_time[choice] >= 0 else time
    time = floor.setup[Index(option)] if floor.for_setup[need] else time
    free = g.free[units_after(g, before) + floor.amount[need] - 1]
    start = max(moment, free)
    loss = 2 * time + min(time // 8, (start - free) // 16)  # of two free ones, the busier
    if floor.calendar[resource] >= 0:
        start, closes, _ = open_period(plant, floor.calendar[resource], start, 0)
        if start + time > closes:
            loss += open_period(plant, floor.calendar[resource], closes, 0)[0] - closes
    if after != no_hold(g) and g.owner[after] != v and floor.units[resource] == 1:
        loss += max(0, start + time - g.start[g.owner[after]])
    return start + loss


@routine
def staffed(
    g: Graph,
    plant: FlatPlant,
    floor: Floor,
    v: int,
    option: int,
    rank: int,
    moment: int,
    samples: int,
    anew: int,
    taken: Ticks,
    random: rng.State,
) -> int:
    """A mode of that option that suits that place and moment, and joins no load.

    For each need, so many random resources compete with the present one. If `anew` is the place of
    a need, that one must get another, and the others keep theirs.
    """
    mode = signed(option)
    digit = 2 * signed(plant.first_option[v + 1] - plant.first_option[v])
    for place in range(g.first_hold[v + 1] - g.first_hold[v]):
        need = need_of(floor, v, option, place)
        if need < 0:
            break
        first = floor.first_choice[need]
        choices = floor.first_choice[need + 1] - first
        present = -1 if samples == EVERY else g.resource[g.first_hold[v] + place]
        drawn = rng.below(random, choices) if samples != EVERY else 0
        stride = 1 if samples == EVERY else max(1, choices // samples)
        least = NEVER
        chosen = -1
        for k in range(choices):
            resource = floor.choice[first + k]
            is_drawn = (k + drawn) % stride == 0 and (anew < 0 or anew == place)
            competes = anew != place if resource == present else is_drawn
            for earlier in range(place):
                competes &= taken[earlier] != resource
            if competes:
                time = plant.time[Index(option)]
                loss = (
                    _loss(g, plant, floor, v, option, need, first + k, rank, moment, time)
                    if choices > 1
                    else 0
                )
                if loss < least:
                    least, chosen = loss, k
        if chosen < 0:
            return signed(floor.first_mode[Index(option)])
        taken[place] = floor.choice[first + chosen]
        mode += digit * chosen
        digit *= choices
    return mode
