"""Handing over a result: its summary, and the files that were asked for."""

import json
import shlex
from collections.abc import Callable, Mapping
from pathlib import Path
from typing import NamedTuple, Self

from experiments.cli import output, report
from experiments.cli.targets import Target
from solver.errors import InputError
from solver.formats import schedules
from solver.model.instance import Instance
from solver.model.schedule.past import Past
from solver.model.schedule.result import Result


class Delivery(NamedTuple):
    out: Path | None
    gantt: Path | None
    plot: Path | None
    colour_by: str
    json: bool
    fold: bool = False
    # With these, a page can say why an order is late.
    shop: Instance | None = None
    past: Past | None = None
    targets: Mapping[Path, Target] = {}

    @property
    def has_a_page(self) -> bool:
        return bool(self.gantt and self.gantt.suffix.lower() == ".html")

    def checked(self, instance: str, earlier_plan: Path | None, size: int) -> Self:
        """Refuses a file that cannot be written, or must not be. The earlier plan may be."""
        if self.plot and self.gantt and self.plot.resolve() == self.gantt.resolve():
            raise InputError(f"{self.plot} is named for both --gantt and --plot")
        wanted = (
            (self.out, "plan", schedules.SUFFIXES),
            (self.gantt, "chart", (".png", ".svg", ".html")),
            (self.plot, "chart", (".png", ".svg", ".pdf")),
        )
        targets = {
            path: Target(path, kind, suffixes, inputs=[instance], replaces=earlier_plan, size=size)
            for path, kind, suffixes in wanted
            if path
        }
        return self._replace(targets=targets)

    def _save(self, result: Result) -> None:
        if self.out:
            self.targets[self.out].write(schedules.render(result, self.out.suffix.lower()))

    def deliver(self, result: Result, front: Result | None = None) -> None:
        """`front` is the result that this one was picked from."""
        text = None if self.json else report.describe(result)
        steps = (
            lambda: self._save(result),
            lambda: output.say_json(result.to_dict()) if text is None else output.say(text),
            lambda: self._draw(result, front or result),
        )
        # One that fails does not keep the others from being tried.
        saving, telling, drawing = (_error_of(step) for step in steps)
        if errors := [error for error in (saving, telling, drawing) if error]:
            is_kept = (self.out and not saving) or (self.json and not telling)
            raise InputError(". ".join([*errors, *([] if is_kept else [_rescued(result)])]))
        say = output.note if self.json else output.say
        if written := [str(path) for path in (self.out, self.gantt, self.plot) if path]:
            say(f"Wrote {' and '.join(written)}")
        elif not (self.json or result.front):
            say("--out saves the schedule, and --gantt draws it.")
        is_saved = self.out and self.out.suffix.lower() == ".json"
        if result.front and (is_saved or self.has_a_page):
            saved = shlex.quote(str(self.out if is_saved else self.gantt))
            say(f"Take one out with: hdea solve {saved} --pick N --out plan.xlsx")
        elif result.front and not self.json:
            say("--gantt front.html shows each. That or --out front.json keeps them for --pick.")

    def _draw(self, result: Result, whole: Result) -> None:
        if self.gantt and self.has_a_page:
            from experiments.plots import page

            drawn = page.render(result, self.colour_by, self.fold, self.shop, self.past)
            self.targets[self.gantt].write(drawn)
        elif self.gantt:
            from experiments.plots import gantt

            drawn = gantt.render(result, _format(self.gantt), self.colour_by, self.fold)
            self.targets[self.gantt].write(drawn)
        if self.plot:
            from experiments.plots import front

            self.targets[self.plot].write(front.render(whole, _format(self.plot)))


def _format(path: Path) -> str:
    return path.suffix.lower()[1:]


def _error_of(step: Callable[[], object]) -> str | None:
    try:
        step()
    except InputError as error:
        return str(error)
    except OSError as error:
        return f"cannot write {error.filename or 'the output'}: {error.strerror or error}"
    return None


def _rescued(result: Result) -> str:
    if path := schedules.rescue(result):
        return f"The result is saved as {path}"
    text = json.dumps(result.to_dict())
    if _error_of(lambda: output.say(text)):
        return f"No folder has room for the result, so here it is:\n{text}"
    return "No folder has room, so the result is printed as JSON"
