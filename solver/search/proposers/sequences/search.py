"""The tabu search as a population's local search: a walk over the whole shop, and then windows.

It knows releases, waits, transport, calendars, changeovers, deadlines, pins, and needs of one unit.
"""

import time

import numpy as np

from solver.model.flat.arrays import NEVER, FlatPlant, Floor, Index, Ticks
from solver.model.flat.kinds import chains_of
from solver.model.shop.objectives import LATE_JOBS, MAKESPAN, MAX_TARDINESS, TARDINESS
from solver.search.budget import Pace
from solver.search.engine.graph import Graph
from solver.search.engine.linking import need_of
from solver.search.engine.slots import FAR
from solver.search.kernels import rng
from solver.search.kernels.jit import kernel, signed
from solver.search.local import Allowance, Genes
from solver.search.pacing import depth
from solver.search.plain.balance import machine_prices
from solver.search.plain.moves import SCALE
from solver.search.plain.search import PATIENCE, PRICED, WIDTH_PER_MACHINE
from solver.search.proposers.breeding import Breeding
from solver.search.proposers.founders import Founders
from solver.search.proposers.open_time import in_open_time
from solver.search.proposers.sequences.moves import CHOSEN, is_linked
from solver.search.proposers.sequences.network import HIGH, LOW, RECORD, STEP, Network, load
from solver.search.proposers.sequences.walk import walk
from solver.search.settings import Settings

EFFORT_PER_SECOND = 40_000_000  # operations retimed
_GENES = ("order", "option", "sequence", "choice")
MET = 20  # steps without a record, after which a walk that meets its aim gets a new one


def _new_network(plant: FlatPlant, floor: Floor, g: Graph) -> Network:
    n = len(plant.job)
    links = n + 1 + len(g.owner)
    eligible = np.bincount(floor.choice, minlength=len(floor.units)).repeat(floor.units)
    room = np.append(np.bincount(plant.machine, minlength=plant.num_machines), eligible) + 2
    genes = np.zeros(2 * n + 2 * links, np.int64)
    s = Network._sized(
        none=n,
        has_changeovers=int(plant.change.any() or plant.change_within.any()),
        first_link=g.first_hold + n + 1,
        owner=np.append(np.arange(n + 1), g.owner),
        genes=genes,
        **dict(zip(_GENES, np.split(genes, [n, 2 * n, 2 * n + links]), strict=True)),
        best=len(genes),
        queue=np.full(room.sum(), n),
        first_slot=room.cumsum() - room + 1,
        end_slot=len(room),
        slot=links,
        **dict.fromkeys(("behind", "by_link"), 2 * links),
        **dict.fromkeys(("by_job", "head", "end"), 2 * n + 2),
        **dict.fromkeys(
            ("rank", "machine", "time", "limit", "tabu_until", "marks", "carried"), n + 1
        ),
        counts=5,
        charge=plant.num_machines,
        plan=(2 * CHOSEN, 3),
        path=(n + 1, 2),
        random=1,
    )
    s.end[-1] = -FAR
    return s


@kernel
def _take_over(s: Network, g: Graph, plant: FlatPlant, floor: Floor, free: Ticks) -> None:
    """The engine's schedule. Each hold takes the unit that has been idle least."""
    for rank in range(g.size):
        v = s.order[rank] = g.order[rank]
        s.option[v] = g.option[v]
        s.sequence[v] = -1 if floor.unlimited[g.machine[v]] else signed(g.machine[v])
        for hold in range(g.first_hold[v], g.first_hold[v + 1]):
            link, resource = s.none + 1 + hold, g.resource[hold]
            s.sequence[link] = s.choice[link] = -1
            if is_linked(floor, g.need[hold]):
                s.choice[link] = floor.first_choice[g.need[hold]]
                while floor.choice[s.choice[link]] != resource:
                    s.choice[link] += 1
                chosen, least = 0, NEVER
                for unit in range(floor.first_unit[resource], floor.first_unit[resource + 1]):
                    idle = g.start[v] - free[unit]
                    if (misfit := idle if idle >= 0 else FAR - idle) < least:
                        chosen, least = unit, misfit
                free[chosen], s.sequence[link] = g.end[v], plant.num_machines + chosen


@kernel
def _hand_back(s: Network, g: Graph, plant: FlatPlant, floor: Floor, mode: Ticks) -> None:
    """A need that the search does not know gets the choice that it has in the engine."""
    for v in range(s.none):
        digit = 2 * signed(plant.first_option[v + 1] - plant.first_option[v])
        mode[v] = s.option[v]
        for hold in range(g.first_hold[v], g.first_hold[v + 1]):
            need = need_of(floor, v, s.option[v], hold - g.first_hold[v])
            if need >= 0:
                first, beyond = floor.first_choice[need], floor.first_choice[need + 1]
                chosen = max(first, s.choice[s.none + 1 + hold])
                for choice in range(first, first if is_linked(floor, need) else beyond):
                    chosen = choice if floor.choice[choice] == g.resource[hold] else chosen
                is_twice = False
                for other in range(hold - g.first_hold[v]):
                    is_twice |= s.plan[other, 0] == floor.choice[chosen]
                if is_twice:
                    mode[v] = floor.first_mode[s.option[v]]
                    break
                s.plan[hold - g.first_hold[v], 0] = floor.choice[chosen]
                mode[v] += digit * (chosen - first)
                digit *= beyond - first


class SequencesSearch(Breeding):
    """For one level of the objective. Where an earlier one is no lateness, due dates are hard."""

    def __init__(self, founders: Founders, settings: Settings, level: int) -> None:
        super().__init__(founders)
        n = len(self.plant.job)
        self.view = plant, floor = in_open_time(self.schedules.flat, founders.horizon)
        self.network = _new_network(plant, floor, self.graph)
        self.pace = Pace()
        self.price = PRICED * machine_prices(chains_of(plant), 1.0) + (1 - PRICED)
        self.width = min(n, max(PATIENCE.width, WIDTH_PER_MACHINE * plant.num_machines))
        deeper = depth(settings.time_limit)
        self.patience = round(PATIENCE.whole * deeper)
        self.windows = round(PATIENCE.windows * deeper * max(1, n / self.width / 3))
        due = np.full(n, NEVER)
        due[plant.lasts] = plant.due[plant.job[plant.lasts]]
        on_time = plant.factors[:level, [TARDINESS, LATE_JOBS, MAX_TARDINESS]].any(axis=1)
        is_hard = (on_time & (plant.bounds[:level] == 0)).any()
        self.deadline = np.minimum(floor.latest_end, due if is_hard else NEVER)
        self.offset = np.zeros(n, np.int64) if plant.factors[level, MAKESPAN] else due
        self.has_limits = min(self.deadline.min(), floor.latest_start.min()) < NEVER

    def _loaded(self) -> tuple[int, int]:
        """By how much the network's genes miss their limits, and their value."""
        s, (plant, floor) = self.network, self.view
        load(s, plant, floor.choice_time, 1)
        end = s.end[:-2:2]
        limit = np.minimum(self.deadline, floor.latest_start + s.time[:-1])
        value = int((end - self.offset).max())
        aim = np.minimum(limit, self.offset + value - 1).clip(max=FAR // 4)
        if not np.array_equal(aim, s.limit[:-1]):
            s.limit[:-1] = aim
            load(s, plant, floor.choice_time, 0)
        return int((end - limit).clip(0).max()), value

    def _open_a_window(self, random: np.random.Generator) -> None:
        """Anywhere; but a quarter of it may lie beyond either end, or those would seldom be in."""
        s, n = self.network, self.network.none
        middle = s.head[:-2:2] + np.minimum(-s.head[1:-2:2], 2 * s.end[:-2:2].max())
        s.order[:] = s.order[middle[s.order].argsort(kind="stable")]
        s.rank[s.order] = np.arange(n)
        low = int(random.integers(n - self.width // 2)) - self.width // 4
        s.counts[[LOW, HIGH]] = low, high = max(0, low), min(n, low + self.width)
        s.end[2 * s.order[:low] + 1] = s.end[2 * s.order[high:]] = FAR
        s.tabu_until[:] = 0

    def improve(
        self, genes: Genes, weight: float, founding: bool, allowance: Allowance
    ) -> tuple[int, bool]:
        s, (plant, floor) = self.network, self.view
        before = self.schedules.load(*genes)
        _take_over(s, self.graph, plant, floor, np.zeros(len(floor.unit_free), np.int64))
        s.charge[:] = np.rint(SCALE * weight * self.price)
        s.random[:] = rng.new_state(allowance.random)
        s.counts[STEP] = s.tabu_until[:] = 0
        first = least = self._loaded()
        kept = s.genes.copy()
        effort = EFFORT_PER_SECOND * min(1.0, allowance.seconds)
        failures = -1  # during the walk over the whole shop
        while failures < self.windows and effort > 0 and allowance.has_time():
            if failures >= 0:
                self._open_a_window(allowance.random)
            s.best[:] = s.genes
            s.counts[RECORD] = NEVER
            patience = self.patience if failures < 0 else PATIENCE.window
            met = MET if self.has_limits else patience
            per_step, is_over = 60 + s.counts[HIGH] - s.counts[LOW], False
            while not is_over and effort > 0 and allowance.has_time():
                began, step = time.monotonic(), int(s.counts[STEP])
                steps = min(self.pace.steps, allowance.moves - step, -(-effort // per_step))
                is_over = walk(s, plant, floor, patience, met, int(steps))
                effort -= per_step * (s.counts[STEP] - step) if steps else effort
                if not is_over:
                    self.pace.took(int(steps), time.monotonic() - began)
            effort -= 8 * s.none + 2000
            s.genes[:] = s.best
            if (found := self._loaded()) > least:
                s.genes[:] = kept
                self._loaded()
            if found >= least or failures >= 0 or not self.has_limits:
                failures = 0 if found < least else failures + 1
            least = min(least, found)
            kept[:] = s.genes
        mode = np.zeros(s.none, np.int64)
        _hand_back(s, self.graph, plant, floor, mode)
        order = s.order[s.head[2 * s.order].argsort(kind="stable")]
        found_genes = self.untangled((order.astype(Index), mode.astype(Index)))
        if self.schedules.load(*found_genes) <= before:
            genes[0][:], genes[1][:] = found_genes
        return int(s.counts[STEP]), failures >= self.windows or least == first
