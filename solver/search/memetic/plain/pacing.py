"""How long a tabu search goes on, and how it is cut into calls of its kernel."""

import time
from collections.abc import Callable

from solver.model.flat import Flat
from solver.search.budget import Pace
from solver.search.memetic.local import Occasion
from solver.search.memetic.plain.walk import Progress
from solver.search.settings import Settings

# Divided by the shop's size, this gives the moves of one improvement, which takes under a second.
WORK_PER_IMPROVEMENT = 50_000_000
PATIENCE = 2000  # tabu steps without a record, after which a child counts as improved

# Takes the progress, the patience, the last step and the goal.
Walk = Callable[[Progress, int, int, int], tuple[int, int, int, int]]


class Pacing:
    def __init__(self, flat: Flat, settings: Settings, slowness: int = 1) -> None:
        size = 100 + len(flat.job) + len(flat.time) // 20 + flat.num_machines
        self.most_steps, self.pace = WORK_PER_IMPROVEMENT // (slowness * size), Pace()
        # A long run is better spent on deeper tabu searches than on yet more members.
        self.patience = round(PATIENCE * min(4, max(1, (settings.time_limit or 0) / 10) ** 0.5))

    def run(self, walk: Walk, makespan: int, occasion: Occasion) -> tuple[int, bool]:
        """Returns the moves made, and whether more would be in vain."""
        progress, goal = Progress(0, 0, makespan, makespan), occasion.budget.goal
        while progress.step < self.most_steps and occasion.has_time():
            first_step, began = progress.step, time.monotonic()
            last_step = min(self.most_steps, first_step + self.pace.steps)
            progress = Progress(
                *walk(progress, self.patience, last_step, int(max(goal.target, *goal.bounds)))
            )
            if progress.step < last_step:
                return progress.step, True
            self.pace.took(last_step - first_step, time.monotonic() - began)
        return progress.step, progress.record == makespan
