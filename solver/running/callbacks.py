"""`progress` and `on_improvement`: following a run from Python, and ending it."""

import sys
import threading
from collections.abc import Callable, Iterable
from dataclasses import dataclass, replace
from typing import Any

from solver.arguments import Group, setting
from solver.errors import InputError, plain, quote, require_truth, warn
from solver.model.schedule.result import Result
from solver.model.shop.times import Time, show
from solver.running.interrupts import Interrupted

Improvements = Iterable[tuple[float, Time]]  # seconds of search, and the value
REDRAW_SECONDS = 0.2


def _function(given: Any) -> Any:
    if not callable(given):
        raise InputError(
            f"on_improvement must be a function of value and seconds, not {quote(given)}"
        )
    return given


@dataclass(frozen=True)
class Callbacks(Group):
    progress: bool = setting(
        False,
        None,
        "Keep a line with the time and the best value up to date, on standard error.",
        lambda v: require_truth("progress", v),
    )
    on_improvement: Callable[[Time, float], object] | None = setting(
        None,
        None,
        "Called with each new best value and its seconds of search. Returning True ends the run.",
        _function,
    )


class Notifier:
    """Tells the caller of each new best, and sets `stop` if the caller wants the run to end.

    An error in the caller's function is held back until the run has been cleared up.
    """

    def __init__(
        self, asked: Callbacks, name: str, limit: float | None, stop: threading.Event
    ) -> None:
        self.asked = asked
        self.name = name
        self.limit = limit
        self.stop = stop
        self.best: Time | None = None
        self.best_at = 0.0
        self.drawn_at = -REDRAW_SECONDS
        self.width = 0
        self.has_ended = False
        self.error: BaseException | None = None

    def see(self, elapsed: float, improvements: Improvements) -> None:
        for seconds, value in improvements:
            if self.best is None or value < self.best:
                # One island may tell of an earlier moment after another has told of a later one.
                self.best = value
                self.best_at = max(seconds, self.best_at)
                self._tell(value)
        if elapsed >= self.drawn_at + REDRAW_SECONDS:
            self._draw(elapsed)

    def _tell(self, value: Time) -> None:
        if self.asked.on_improvement is None or self.has_ended:
            return
        try:
            self.has_ended = plain(self.asked.on_improvement(value, self.best_at)) is True
        except KeyboardInterrupt:
            self.stop.set()
        except BaseException as error:
            self.has_ended, self.error = True, error
        if self.has_ended:
            self.stop.set()

    def _draw(self, elapsed: float, end: str = "") -> None:
        """A carriage return works in terminals and notebooks alike, with no widget."""
        if not self.asked.progress or self.best is None:
            return
        spent = f"{elapsed:.1f}" + (f" of {self.limit:g}" if self.limit else "")
        line = f"{self.name} {show(self.best)}, found at {self.best_at:.2f} s; {spent} s searched"
        print(f"\r{line:{self.width}}", end=end, file=sys.stderr, flush=True)
        self.drawn_at = elapsed
        self.width = len(line)

    def conclude(self, result: Result | None) -> Result:
        """The result, or what is to be raised in its place."""
        if result is not None:
            for message in result.warnings or ():
                warn(f"{result.instance}: {message}")
            self.see(self.drawn_at, [(result.search_seconds, result.value)])
            self._draw(result.search_seconds, "\n")
        if self.error:
            raise self.error
        if result is None or (self.stop.is_set() and not self.has_ended):
            raise Interrupted(result)
        was_cut_short = result.stop_reason == "interrupted"
        return replace(result, stop_reason="on_improvement") if was_cut_short else result
