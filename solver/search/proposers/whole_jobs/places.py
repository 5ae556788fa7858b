"""What a line would cost with one more job at each place of an order.

Each function is given the first `count` jobs of the order, and the new one right after those.
"""

import numpy as np

from solver.model.flat.arrays import Floats, Indices
from solver.model.flat.struct import Struct
from solver.search.kernels.jit import inline, signed
from solver.search.proposers.whole_jobs.line import Line, Short, change

LANES = 32  # places that are tried at once under a sum


class Places(Struct):
    head: Short  # ((stages + 1) * width,) by stage and place
    tail: Short
    moment: Short  # (width,)
    longest: Short
    cost: Floats


def new_places(line: Line) -> Places:
    width = max(line.jobs + 1, LANES)
    cells = (line.stages + 1) * width
    return Places._sized(head=cells, tail=cells, moment=width, longest=width, cost=width)


@inline
def try_for_a_maximum(line: Line, p: Places, order: Indices, count: int) -> None:
    """All places at once, from heads and tails (Taillard, 1990)."""
    stages, jobs, width, new = line.stages, line.jobs, len(p.cost), signed(order[count])
    head, tail, moment, longest = p.head, p.tail, p.moment, p.longest
    for place in range(count):
        head[place + 1] = line.release[order[place]]
        tail[stages * width + place] = -line.due[order[place]]
    for stage in range(stages):
        mirror = stages - 1 - stage
        at, back = stage * width, mirror * width
        end = rest = tail[back + count] = 0
        before = following = jobs
        for place in range(count):
            job, other = signed(order[place]), count - 1 - place
            end = max(end + change(line, stage, before, job), head[at + place + 1])
            head[at + width + place + 1] = end = end + line.time[stage * jobs + job]
            before, job = job, signed(order[other])
            rest += change(line, mirror, job, following) if place else 0
            rest = max(rest, tail[back + width + other]) + line.time[mirror * jobs + job]
            tail[back + other], following = rest, job
    most = 0  # of the paths that end before a place, or begin after it
    for place in range(count + 1):
        longest[place], moment[place] = most, line.release[new]
        most = (
            max(most, head[stages * width + place + 1] + tail[stages * width + place])
            if place < count
            else 0
        )
    for place in range(count - 1, -1, -1):
        most = max(most, head[place + 1] + tail[place])
        longest[place] = max(longest[place], most)
    for stage in range(stages):
        own, at = line.time[stage * jobs + new], stage * width
        if len(line.change):
            for place in range(count + 1):
                free = head[at + width + place]
                free += change(line, stage, signed(order[place - 1]) if place else jobs, new)
                moment[place] = max(moment[place], free) + own
                owed = tail[at + place] + change(line, stage, new, signed(order[place])) * (
                    place < count
                )
                longest[place] = max(longest[place], moment[place] + owed)
        else:
            for place in range(count + 1):
                moment[place] = ended = np.int32(max(moment[place], head[at + width + place]) + own)
                longest[place] = max(longest[place], np.int32(ended + tail[at + place]))
    for place in range(count + 1):
        p.cost[place] = max(longest[place], moment[place] - line.due[new])


@inline
def try_with_blocking(line: Line, p: Places, order: Indices, count: int) -> None:
    """By the makespan alone. A head is when a job comes to a machine, and frees the one before."""
    stages, jobs, width = line.stages, line.jobs, len(p.cost)
    head, tail, moment, longest = p.head, p.tail, p.moment, p.longest
    for stage in range(stages + 1):
        tail[stage * width + count] = 0
    for place in range(count):
        job, other = signed(order[place]), count - 1 - place
        end = rest = 0
        for stage in range(stages):
            head[stage * width + place + 1] = end = max(end, head[(stage + 1) * width + place])
            end += line.time[stage * jobs + job]
            mirror = stages - 1 - stage
            tail[(mirror + 1) * width + other] = rest = max(rest, tail[mirror * width + other + 1])
            rest += line.time[mirror * jobs + order[other]]
        head[stages * width + place + 1], tail[other] = end, rest
    for place in range(count + 1):
        moment[place], longest[place] = head[width + place], 0
    for stage in range(stages):
        own, free = line.time[stage * jobs + order[count]], min(stage + 2, stages) * width
        for place in range(count + 1):
            moment[place] = left = max(np.int32(moment[place] + own), head[free + place])
            longest[place] = max(longest[place], np.int32(left + tail[stage * width + place]))
    for place in range(count + 1):
        p.cost[place] = longest[place]


@inline
def try_for_a_sum(line: Line, p: Places, order: Indices, count: int, low: int) -> None:
    """The places from `low` on, each in a lane of its own. `cost` is by lane."""
    stages, jobs, new = line.stages, line.jobs, signed(order[count])
    free, moment, cost = p.head, p.moment, p.cost
    for at in range(stages * LANES):
        free[at] = 0
    for lane in range(LANES):
        cost[lane] = 0.0
    before = jobs
    for place in range(count + 1):
        job = signed(order[place])
        if 0 <= place - low < LANES:  # its lane takes the new job first
            end = signed(line.release[new])
            for stage in range(stages):
                at = stage * LANES + place - low
                end = (
                    max(end, free[at] + change(line, stage, before, new))
                    + line.time[stage * jobs + new]
                )
                free[at] = end + change(line, stage, new, job) - change(line, stage, before, job)
            cost[place - low] += line.weight[new] * max(0, end - line.due[new])
        if place == count:
            break
        for lane in range(LANES):
            moment[lane] = line.release[job]
        for stage in range(stages):
            setting, own = np.int32(change(line, stage, before, job)), line.time[stage * jobs + job]
            for lane in range(LANES):
                ready = np.int32(free[stage * LANES + lane] + setting)
                free[stage * LANES + lane] = moment[lane] = np.int32(max(moment[lane], ready) + own)
        due, weight = line.due[job], line.weight[job]
        for lane in range(LANES):
            cost[lane] += weight * max(np.int32(0), np.int32(moment[lane] - due))
        before = job
