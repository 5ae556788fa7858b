"""The moves of a critical operation, each estimated from heads and tails without being made.

A move gives one of its links a new place. Each of the others then takes the best that is left
(after Dauzère-Pérès, Roux and Lasserre, 1998). A score is an estimate plus a charge for time.
"""

from typing import NamedTuple

from solver.model.flat.arrays import NEVER, FlatPlant, Floor
from solver.search.engine.linking import need_of
from solver.search.engine.slots import FAR
from solver.search.kernels import rng
from solver.search.kernels.jit import inline, routine, signed
from solver.search.plain.moves import REACH, SCALE
from solver.search.proposers.sequences.network import (
    BACKWARDS,
    FORWARDS,
    HIGH,
    LOW,
    RECORD,
    STEP,
    Network,
    after,
    job_side,
    link_at,
    places,
    worked,
)

MOST_UNITS = 10  # that are tried for one need
CHOSEN = 32  # from this row on, `Network.plan` holds the best move so far


class Move(NamedTuple):
    score: int
    ties: int  # how many have had this score
    operation: int
    option: int


class Room(NamedTuple):
    """What the links so far leave an operation."""

    head: int
    tail: int  # its head backwards
    time: int


@inline
def is_linked(floor: Floor, need: int) -> bool:
    """Whether the search knows of that need."""
    return need >= 0 and floor.amount[need] == 1 and not floor.for_setup[need]


@inline
def _length(plant: FlatPlant, option: int, room: Room) -> int:
    return worked(plant, FORWARDS, plant.machine[option], room.head, room.time) + room.tail


@routine
def _best_place(
    s: Network, plant: FlatPlant, sequence: int, v: int, option: int, room: Room
) -> tuple[Room, int]:
    """With the link that it would follow."""
    slot, count = s.first_slot[sequence], s.end_slot[sequence] - s.first_slot[sequence]
    while count:  # behind all that ends by its head
        half = count // 2
        is_early = s.end[2 * s.owner[s.queue[slot + half]]] <= room.head
        slot += (half + 1) * is_early
        count = count - half - 1 if is_early else half
    anchor = s.queue[slot - 1 - (s.owner[s.queue[slot - 1]] == v)]
    best, where = Room(FAR, FAR, room.time), anchor
    for at in range(slot, min(slot + REACH, s.end_slot[sequence] + 1)):
        u, y = s.owner[anchor], s.owner[s.queue[at]]
        if y == v:
            continue
        head = max(room.head, after(s, plant, FORWARDS, sequence, u, s.end[2 * u], option))
        tail = max(room.tail, after(s, plant, BACKWARDS, sequence, y, s.end[2 * y + 1], option))
        if head + tail < best.head + best.tail:
            best, where = Room(head, tail, room.time), anchor
        if s.end[2 * y + 1] <= room.tail or s.end[2 * y] + room.tail >= best.head + best.tail:
            break
        anchor = s.queue[at]
    return best, where


@inline
def _staffed(
    s: Network,
    plant: FlatPlant,
    floor: Floor,
    v: int,
    option: int,
    place: int,
    room: Room,
    barred: int,
) -> Room:
    """Plan the best unit for one of its needs."""
    need = need_of(floor, v, option, place - 1)
    s.plan[place, 0] = s.plan[place, 2] = -1
    if not is_linked(floor, need):
        return room
    best, least = Room(FAR, FAR, room.time), NEVER
    first, choices = (
        floor.first_choice[need],
        floor.first_choice[need + 1] - floor.first_choice[need],
    )
    drawn = rng.below(s.random, choices)
    for turn in range(min(choices, MOST_UNITS)):
        choice = first + drawn + turn - choices * (drawn + turn >= choices)
        resource = floor.choice[choice]
        time = floor.choice_time[choice] if floor.choice_time[choice] >= 0 else room.time
        is_free = room.head + room.tail + time < least
        for other in range(1, places(s, v)):
            is_free &= (
                other == place or s.plan[other, 2] < 0 or floor.choice[s.plan[other, 2]] != resource
            )
        for unit in range(min(floor.units[resource], MOST_UNITS) if is_free else 0):
            sequence = plant.num_machines + floor.first_unit[resource] + unit
            if sequence != barred:
                found, anchor = _best_place(
                    s, plant, sequence, v, option, Room(room.head, room.tail, time)
                )
                if found.head + found.tail + time < least:
                    best, least = found, found.head + found.tail + time
                    s.plan[place, 0], s.plan[place, 1], s.plan[place, 2] = sequence, anchor, choice
    return best


@routine
def _weigh(
    s: Network,
    plant: FlatPlant,
    floor: Floor,
    v: int,
    option: int,
    fixed: int,
    room: Room,
    others: int,
    barred: int,
    best: Move,
) -> Move:
    """The link at the place `fixed` is planned. Paths that pass v by are `others` long."""
    ceiling = s.counts[RECORD] if s.tabu_until[v] > s.counts[STEP] else FAR // SCALE
    for place in range(1, places(s, v)):
        s.plan[place, 2] = s.plan[place, 2] if place == fixed else -1
    for place in range(places(s, v)):
        if place and place != fixed and room.head < FAR:
            room = _staffed(s, plant, floor, v, option, place, room, barred)
        elif place != fixed and not place:
            s.plan[0, 0] = (
                -1 if floor.unlimited[plant.machine[option]] else signed(plant.machine[option])
            )
            if s.plan[0, 0] >= 0:
                room, s.plan[0, 1] = _best_place(s, plant, s.plan[0, 0], v, option, room)
    estimate = max(others, _length(plant, option, room))
    if estimate >= ceiling:
        return best
    charge = s.charge[plant.machine[option]] * room.time - s.charge[s.machine[v]] * s.time[v]
    score = estimate * SCALE + charge
    if score > best.score:
        return best
    ties = best.ties + 1 if score == best.score else 1
    if ties > 1 and rng.below(s.random, ties):
        return Move(score, ties, best.operation, best.option)
    for place in range(places(s, v)):
        for column in range(3):
            s.plan[CHOSEN + place, column] = s.plan[place, column]
    return Move(score, ties, v, option)


@inline
def _side(s: Network, way: int, y: int, link: int, v: int) -> int:
    """The head of y, but for that link, and for v."""
    head = s.by_job[2 * y + way]
    for place in range(places(s, y) if s.first_link[y] < s.first_link[y + 1] else 0):
        other = link_at(s, y, place)
        if other != link and s.behind[2 * other + way] != v:
            head = max(head, s.by_link[2 * other + way])
    return head


@inline
def _gap(s: Network, plant: FlatPlant, link: int) -> int:
    """The length of the path that its neighbours form without it."""
    u, y = s.behind[2 * link], s.behind[2 * link + 1]
    if y == s.none:
        return -FAR
    return (
        after(s, plant, FORWARDS, s.sequence[link], u, s.end[2 * u], s.option[y]) + s.end[2 * y + 1]
    )


@inline
def try_moves(
    s: Network, plant: FlatPlant, floor: Floor, link: int, way: int, edge: int, best: Move
) -> Move:
    """Slide the link that way, past `edge` others at least. If `edge` is 0, try the operation on
    its other machines; if -1, try it without the unit of that link."""
    v, sequence = s.owner[link], s.sequence[link]
    option, back = s.option[v], 1 - way
    first = signed(plant.first_option[v])
    last = s.behind[2 * link + way]
    end, others = s.end[2 * last + way], -FAR if edge > 0 or sequence < 0 else _gap(s, plant, link)
    ceiling = s.counts[RECORD] if s.tabu_until[v] > s.counts[STEP] else FAR // SCALE
    fixed = barred = -1
    slot = s.slot[link]
    for turn in range(REACH if edge > 0 else 1 if edge else plant.first_option[v + 1] - first):
        if edge > 0:
            slot += 1 - 2 * way
            passed = s.queue[slot]
            y = s.owner[passed]
            if y == s.none or not s.counts[LOW] <= s.rank[y] < s.counts[HIGH]:
                break
            if s.end[2 * y + back] <= s.by_job[2 * v + back] and turn >= edge:
                break
            head = after(s, plant, way, sequence, last, end, s.option[y])
            head = max(head, _side(s, way, y, passed, v))
            last, end = y, worked(plant, way, s.machine[y], head, s.time[y])
            others = max(others, end + _side(s, back, y, passed, v))
            head = max(s.by_job[2 * v + way], after(s, plant, way, sequence, y, end, option))
            bound = max(others, head + s.time[v] + s.by_job[2 * v + back])
            if bound >= ceiling or bound * SCALE > best.score:
                break
            # A swap of neighbours is a move of both. It is tried once, and tabu if either is.
            is_barred = not turn and (way or s.tabu_until[y] > s.counts[STEP])
            if turn + 1 < edge or is_barred:
                continue
            y = s.behind[2 * passed + back]
            tail = after(s, plant, back, sequence, y, s.end[2 * y + back], option)
            tail = max(tail, s.by_job[2 * v + back])
            room = Room(tail, head, s.time[v]) if way else Room(head, tail, s.time[v])
            fixed = 0 if link == v else 1 + link - s.first_link[v]
            s.plan[fixed, 0], s.plan[fixed, 1] = sequence, s.queue[slot - way]
            s.plan[fixed, 2] = s.choice[link]
            charge = 0
        else:
            option = option if edge else first + turn
            if not edge and option == s.option[v]:
                continue
            barred = sequence if edge else -1
            head, tail = s.by_job[2 * v], s.by_job[2 * v + 1]
            if len(plant.trip) > 1 or plant.free[plant.machine[option]]:
                head = job_side(s, plant, FORWARDS, v, option)
                tail = job_side(s, plant, BACKWARDS, v, option)
            room = Room(head, tail, plant.time[option])
            charge = (
                s.charge[plant.machine[option]] * room.time - s.charge[s.machine[v]] * s.time[v]
            )
        bound = max(others, room.head + room.time + room.tail)
        if bound < ceiling and bound * SCALE + charge <= best.score:
            best = _weigh(s, plant, floor, v, option, fixed, room, others, barred, best)
    return best
