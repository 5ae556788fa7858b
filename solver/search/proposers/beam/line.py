"""The beam for a flow line: each level adds a job (after Libralesso et al., 2022).

A score weighs idle time at first, and in the end the cost alone. Under a maximum, jobs are added at
the front and at the back by turns. Narrow passes find the weights that suit the shop.
"""

from typing import Any

import numpy as np
from numpy.typing import NDArray

from solver.model.flat.arrays import Floats, Index, Ticks
from solver.model.flat.struct import Struct
from solver.search.kernels.jit import inline, kernel, signed
from solver.search.local import Genes
from solver.search.proposers.beam.children import (
    LEVEL,
    ROWS,
    Beam,
    descend,
    new_beam,
    offer,
    steps_taken,
)
from solver.search.proposers.beam.passes import BeamSearch, Pass, Passes
from solver.search.proposers.whole_jobs.line import FlowLine, Line, change

Singles = NDArray[np.float32]
single: Any = np.float32
# A row has these; then for either end each machine's moment and its work; then each job's mark.
COST, IDLE, LAST, FIELDS = 0, 1, 2, 4
TAKEN = 1e30
MOST_EFFORT = 100_000_000  # of the first pass
STEP = 0.5  # of the weights' logarithms, from one narrow pass to the next


class Jobs(Struct):
    time: Singles  # (stages * jobs,)
    load: Singles  # (stages,)
    entry: Singles  # (2 * jobs,) releases, and tails
    due: Singles
    weight: Singles
    code: Ticks  # (3 * jobs,) random bits: for a job, and for its being the last at either end
    end: Singles  # (jobs,) scratch
    bound: Singles
    idle: Singles


@inline
def _way(line: Line, level: int, backwards: bool) -> int:
    return 0 if line.is_a_sum else (level + backwards) % 2


@inline
def _score(line: Line, j: Jobs, row: Singles, level: int, way: int, weights: Floats) -> None:
    """Leaves each job's score as a next step in `bound`, and what it adds to IDLE in `idle`."""
    n, m = line.jobs, line.stages
    own, other = FIELDS + 2 * m * way, FIELDS + 2 * m * (1 - way)
    last, done = int(row[LAST + way]), (level + 1) / n
    end, bound, idle, time = j.end, j.bound, j.idle, j.time
    for job in range(n):
        end[job], bound[job], idle[job] = j.entry[way * n + job], 0, 0
    waste = 0.0
    for turn in range(m):
        stage = m - 1 - turn if way else turn
        free, worked, at = row[own + stage], row[own + m + stage], stage * n
        owed = single(j.load[stage] - worked - row[other + m + stage] + row[other + stage])
        waste += 1 - row[other + m + stage] / row[other + stage] if row[other + stage] else 0.0
        for job in range(n if len(line.change) and (last < n or not way) else 0):
            setting = change(line, stage, job, last) if way else change(line, stage, last, job)
            end[job] = max(end[job], free + single(setting))
        if line.is_a_sum:
            rate = single(m / (1 + weights[2] * turn + level * (m - 1 - turn) / n))
            for job in range(n):
                start = max(end[job], free)
                idle[job] += rate * (start - free)
                end[job] = start + time[at + job]
        else:
            for job in range(n):
                start = max(end[job], free)
                bound[job] = max(bound[job], start + owed)
                end[job] = start + time[at + job]
                idle[job] += (start - worked) / (end[job] + single(1e-3))
    marks = FIELDS + 4 * m
    if line.is_a_sum:
        horizon, rate = (
            single(j.load[m - 1] + row[own + m - 1] - row[own + 2 * m - 1]),
            single(weights[1]),
        )
        by_idle = single(weights[0] * (1 - done) * n / 8)
        for job in range(n):
            early = max(single(0), j.due[job] - end[job])
            end[job] = j.weight[job] * (end[job] + min(rate, single(1)) * early - horizon) + horizon
            end[job] += max(rate - single(1), single(0)) * early
            bound[job] = row[COST] + end[job] + by_idle * (row[IDLE] + idle[job]) + row[marks + job]
    else:
        share, by_idle = single(done ** weights[1]), single(weights[0] * (1 - done))
        for job in range(n):
            bound[job] = (
                bound[job] * (share + by_idle * (idle[job] + single(waste))) + row[marks + job]
            )


@inline
def _add(
    line: Line, j: Jobs, row: Singles, job: int, level: int, way: int, weights: Floats
) -> None:
    n, m = line.jobs, line.stages
    own, last = FIELDS + 2 * m * way, int(row[LAST + way])
    end = j.entry[way * n + job]
    horizon = j.load[m - 1] + row[own + m - 1] - row[own + 2 * m - 1]
    for turn in range(m):
        stage = m - 1 - turn if way else turn
        free = row[own + stage]
        if last < n or not way:
            setting = change(line, stage, job, last) if way else change(line, stage, last, job)
            end = max(end, free + single(setting))
        row[IDLE] += m / (1 + weights[2] * turn + level * (m - 1 - turn) / n) * (end - free)
        row[own + stage] = end = end + j.time[stage * n + job]
        row[own + m + stage] += j.time[stage * n + job]
    early = max(0.0, j.due[job] - end)
    row[COST] += j.weight[job] * (end + min(weights[1], 1) * early - horizon) + horizon
    row[COST] += max(weights[1] - 1, 0) * early
    row[LAST + way], row[FIELDS + 4 * m + job] = job, TAKEN


@kernel
def _advance(
    line: Line, j: Jobs, beam: Beam, weights: Floats, backwards: bool, until: int, rows: int
) -> int:
    """Returns how many rows it has branched."""
    branched, n = 0, line.jobs
    while beam.counts[LEVEL] < until and branched < rows:
        level = beam.counts[LEVEL]
        way, cutoff = _way(line, level, backwards), TAKEN / 2
        for parent in range(beam.counts[ROWS]):
            row = beam.rows[level % 2, parent]
            _score(line, j, row, level, way, weights)
            last, ends = int(row[LAST + way]), (1 + way) * n
            code = beam.codes[level % 2, parent] ^ (j.code[ends + last] if last < n else 0)
            for job in range(n):
                if j.bound[job] < cutoff:
                    own = code ^ j.code[job] ^ j.code[ends + job]
                    cutoff = offer(beam, float(j.bound[job]), own, parent, job, cutoff)
        branched += beam.counts[ROWS]
        descend(beam)
        for child in range(beam.counts[ROWS]):
            row = beam.rows[1 - level % 2, child]
            _add(line, j, row, signed(beam.child_step[child, 1]), level, way, weights)
    return branched


class LineBeam(BeamSearch):
    tuning = 0.25

    def __init__(self, flow: FlowLine, repeats: bool) -> None:
        super().__init__(repeats)
        self.flow, self.line = flow, (line := flow.line)
        self.levels, self.cells = line.jobs, 2 * (FIELDS + 4 * line.stages + line.jobs)
        self.effort = 300 + len(line.time) * (2 if len(line.change) else 1) // 3  # of a row
        load = line.time.reshape(line.stages, -1).sum(axis=1)
        entry = np.append(line.release, (-line.due).clip(0))
        due = line.due.clip(max=load.max() + load.sum() / line.jobs)
        code = np.random.default_rng(0).integers(0, 2**62, 3 * line.jobs)
        given = (each.astype(single) for each in (line.time, load, entry, due, line.weight))
        self.jobs = Jobs(*given, code, *np.zeros((3, line.jobs), single))  # type: ignore[call-arg]

    def begin(self, makespan: int) -> Passes | None:
        return None if self.line.blocks or self.effort * self.levels > MOST_EFFORT else Passes()

    def weights(self, state: Passes, is_tuning: bool, draw: np.random.Generator) -> Floats:
        """The mean of those that have done best at their widths; in a narrow pass, near that."""
        logs = [np.zeros(3)]
        for width in sorted({own.width for _, own in state.done}):
            alike = sorted(
                (each for each in state.done if each[1].width == width), key=lambda e: e[0]
            )
            logs = [np.log(own.weights) for _, own in alike[: len(alike) // 3]] or logs
        spread = STEP if is_tuning else STEP / 10
        return np.asarray(np.exp(np.mean(logs, axis=0) + draw.normal(0, spread, 3)))

    def new_beam(self, current: Pass) -> Beam:
        row = np.zeros(self.cells // 2, single)
        row[LAST:FIELDS] = self.levels
        return new_beam(row, self.levels, current.width)

    def advance(self, beam: Beam, current: Pass, until: int, effort: int) -> int:
        shop = self.line, self.jobs, beam, current.weights, current.backwards
        return self.effort * _advance(*shop, until, 1 + effort // self.effort)

    def outcome(self, beam: Beam, current: Pass) -> tuple[float, Genes]:
        steps = steps_taken(beam)
        is_back = (np.arange(len(steps)) + current.backwards) % 2 * (1 - self.line.is_a_sum) > 0
        order = np.append(steps[~is_back], steps[is_back][::-1]).astype(Index)
        return self.flow.cost(order), self.flow.genes(order)
