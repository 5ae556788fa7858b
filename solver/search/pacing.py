"""How long a tabu search goes on, and how it is cut into calls of its kernel."""

import time
from collections.abc import Callable
from typing import Protocol, TypeVar

from solver.search.budget import Pace
from solver.search.local import Allowance

# Effort is counted in operations retimed, and what else takes as long. This is under a second's.
EFFORT_PER_IMPROVEMENT = 50_000_000


class Walking(Protocol):
    @property
    def effort(self) -> int: ...

    @property
    def step(self) -> int: ...


State = TypeVar("State", bound=Walking)


def paced(
    walk: Callable[[State, int, int], State], state: State, pace: Pace, allowance: Allowance
) -> tuple[State, bool]:
    """Returns where the walk has got to, and whether it is over.

    `walk` also takes the effort at which to pause, and the makespan at which to stop.
    """
    goal = allowance.budget.goal
    while state.effort < EFFORT_PER_IMPROVEMENT and allowance.has_time():
        if (moves := allowance.moves - state.step) <= 0:
            break
        first = state.effort
        began = time.monotonic()
        last = int(min(EFFORT_PER_IMPROVEMENT, first + min(pace.steps, moves)))
        state = walk(state, last, int(max(goal.target, *goal.bounds)))
        if state.effort < last:
            return state, True
        pace.took(state.effort - first, time.monotonic() - began)
    return state, False


def depth(time_limit: float | None) -> float:
    """A long run is better spent on deeper tabu searches than on yet more members."""
    return min(4, max(1, (time_limit or 0) / 10) ** 0.5)
