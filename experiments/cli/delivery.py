"""Handing over a result: its summary, and the files that were asked for."""

import shlex
import tempfile
from collections.abc import Sequence
from pathlib import Path
from typing import NamedTuple

from experiments.cli import output, report
from solver.errors import InputError
from solver.formats import schedules
from solver.formats.files import write_whole
from solver.model.schedule.result import Result
from solver.running.interrupts import deferred_interrupts


class Delivery(NamedTuple):
    out: Path | None
    gantt: Path | None
    plot: Path | None
    colour_by: str
    json: bool

    def check(self, instance: str, earlier_plan: Sequence[str], size: int) -> None:
        output.check_target(self.out, schedules.SUFFIXES, [instance, *earlier_plan], size)
        output.check_target(self.gantt, (".png", ".svg", ".html"), [instance], size)
        output.check_target(self.plot, (".png", ".svg", ".pdf"), [instance])
        if self.plot and self.gantt and self.plot.resolve() == self.gantt.resolve():
            raise InputError(f"{self.plot} is named for both --gantt and --plot")

    def deliver(self, result: Result, front: Result | None = None) -> None:
        """`front` is the result that this one was picked from."""
        with deferred_interrupts():
            self._save(result)
        try:
            output.say_json(result.to_dict()) if self.json else output.say(report.describe(result))
        finally:
            self._draw(result, front or result)
        say = output.note if self.json else output.say
        if written := [str(path) for path in (self.out, self.gantt, self.plot) if path]:
            say(f"Wrote {' and '.join(written)}")
        elif not (self.json or result.front):
            say("--out saves the schedule, and --gantt draws it.")
        if result.front and self.out and self.out.suffix.lower() == ".json":
            saved = shlex.quote(str(self.out))
            say(f"Take one out with: hdea solve {saved} --pick N --out plan.xlsx")
        elif result.front and not self.json:
            say("--out front.json keeps them all for --pick, and --gantt front.html shows each.")

    def _save(self, result: Result) -> None:
        try:
            if self.out is not None:
                schedules.write_schedule(result, self.out)
        except InputError as error:
            spare = Path(tempfile.mkdtemp(prefix="hdea-"), "result.json")
            schedules.write_schedule(result, spare)
            raise InputError(f"{error}. The result is saved as {spare}") from None

    def _draw(self, result: Result, whole: Result) -> None:
        if self.gantt and self.gantt.suffix.lower() == ".html":
            from experiments.plots import page

            write_whole(self.gantt, page.render(result, self.colour_by))
        elif self.gantt:
            from experiments.plots import gantt

            write_whole(self.gantt, gantt.render(result, _format(self.gantt), self.colour_by))
        if self.plot:
            from experiments.plots import front

            write_whole(self.plot, front.render(whole, _format(self.plot)))


def _format(path: Path) -> str:
    return path.suffix.lower()[1:]
