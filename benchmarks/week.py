"""A planner's week on generated plants with every rule: python -m benchmarks.week PLANTS ORDERS

Work goes roughly as planned. Each morning brings an export, and now and then a breakdown, a rush
order or an edit of the workbook. It raises at the first plan that cannot be trusted.
"""

import copy
import random
import sys
import tempfile
import warnings
from collections import Counter
from contextlib import suppress
from pathlib import Path
from typing import Any

import openpyxl

from solver import Infeasible, Instance, Result, solve, verify
from solver.formats.schedules import read_schedules, write_schedule
from solver.model.generators.floor import RULES, with_floor
from solver.model.generators.plant import generate_plant

DAY, DAYS = 1440, 5
NEWS = ("none", "none", "slow work", "breakdown", "rush order", "edit")


class Week:
    def __init__(self, seed: int, orders: int, folder: Path) -> None:
        self.draw, self.folder, self.seed = random.Random(seed), folder, seed
        rules = [rule for rule in RULES if rule != ("waits", "blocking", "")[seed % 3]]
        plant = generate_plant(orders, 5, max(6, orders // 6), seed=seed, longest=400)
        self.whole: dict[str, Any] = with_floor(plant, rules, seed).to_dict() | {"format": 4}
        for job in self.whole["jobs"]:
            for place, operation in enumerate(job["operations"], 1):
                operation["step"] = str(10 * place)
        self.finished: set[tuple[str, str]] = set()
        self.promises: dict[str, Any] = {}
        self.comments: set[tuple[str, str]] = set()
        self.counts = Counter[str]()
        self.plan = self._checked(Instance.from_dict(self.whole), {}, {})

    @property
    def path(self) -> Path:
        return self.folder / "plan.xlsx"

    def _checked(self, shop: Instance, past: dict[str, Any], asked: dict[str, Any]) -> Result:
        plan = solve(shop, generations=2, seed=self.seed, **past, **asked)
        write_schedule(plan, new := self.folder / "new.xlsx")
        for each in (plan, *read_schedules(new).values()):
            faults = verify(shop, each, **past) + verify(shop, each)
            assert not faults, (self.seed, past, faults)
        new.replace(self.path)
        self.counts["plans"] += 1
        return plan

    def _export(self, now: int) -> Instance:
        """Without the steps that have finished, but for those whose rules still bind the next."""
        shop, rows = copy.deepcopy(self.whole), {(o.job, o.step): o for o in self.plan.operations}
        for job in shop["jobs"]:
            own = job["operations"]
            while own and not any("after" in each for each in own):
                key = job["name"], own[0]["step"]
                following = [rows.get((job["name"], each["step"])) for each in own[1:2]]
                has_gone = key in rows and all(o and o.start < now for o in following)
                has_gone = has_gone and rows[key].end + own[0].get("wait", 0) + DAY <= now
                if not (key in self.finished or has_gone):
                    break
                self.finished.add(key)
                job["after"] = []
                del own[0]
        shop["jobs"] = [job for job in shop["jobs"] if job["operations"]]
        left = {job["name"] for job in shop["jobs"]}
        for job in shop["jobs"]:
            job["after"] = [part for part in job.get("after", ()) if part in left]
        return Instance.from_dict(shop)

    def _edit(self, now: int, is_slow: bool) -> None:
        book = openpyxl.load_workbook(self.path)
        sheet = book["By machine"]
        headings = [cell.value for cell in sheet[1]]
        if "Comment" not in headings:
            headings.append("Comment")
            sheet.cell(1, len(headings), "Comment")
        rows = [dict(zip(headings, row, strict=True)) for row in sheet.iter_rows(min_row=2)]
        if is_slow:
            under_way = [row for row in rows if row["start"].value < now < row["end"].value]
            for row in self.draw.sample(under_way, min(1, len(under_way))):
                end = row["end"].value = row["end"].value + 20
                row["end_at"].value = self.plan.clock and self.plan.clock.date_of(end)
        elif later := [row for row in rows if row["start"].value > now]:
            row = self.draw.choice(later)
            row["pinned"].value, row["Comment"].value = "machine", "call first"
            self.comments.add((row["job"].value, row["step"].value))
        book.save(self.path)

    def _bring(self, news: str, now: int) -> dict[str, Any]:
        if news in ("edit", "slow work"):
            self._edit(now, news != "edit")
        elif news == "breakdown":
            machine = self.draw.choice([m for m in self.whole["machines"] if isinstance(m, dict)])
            machine["closed"] = [
                *machine.get("closed", ()),
                [now, now + self.draw.randint(60, 600)],
            ]
        elif news == "rush order":
            steps = copy.deepcopy(self.draw.choice(self.whole["jobs"])["operations"])
            self.whole["jobs"].append({"name": f"rush {now}", "operations": steps})
            return {"promise": f"rush {now}"}
        return {}

    def morning(self, now: int) -> None:
        earlier, asked = self.plan, self._bring(news := self.draw.choice(NEWS), now)
        try:
            self.plan = self._checked(
                self._export(now), {"start_from": self.path, "now": now}, asked
            )
        except Infeasible:  # a longest wait that has begun cannot outlast such news
            assert news in ("breakdown", "slow work"), (self.seed, now, news)
            self.counts["without a schedule"] += 1
            raise
        self.counts[news] += 1
        were = {(o.job, o.step): o for o in earlier.operations}
        for o in self.plan.operations:
            was = were.get((o.job, o.step))
            if was and was.start < now:
                assert (o.machine, o.start) == (was.machine, was.start), (self.seed, now, o)
                assert was.end > now or o.end == was.end, (self.seed, now, o)
            assert bool(o.added) == ((o.job, o.step) in self.comments), (self.seed, now, o)
        ends = {job["job"]: job["end"] for job in earlier.jobs}
        changes = self.plan.changes or {}
        if news == "none" and (changes["shifted"] or changes["reassigned"]):
            dated = [job for job in self.plan.jobs if "due" in job]
            lateness = (j.get("weight", 1) * max(0, ends[j["job"]] - j["due"]) for j in dated)
            assert self.plan.value < sum(lateness), (self.seed, now)
            self.counts["moved for a gain"] += 1
        for job in self.plan.jobs:
            if job["job"] in self.promises:
                assert job["due"] == job["promised"] == self.promises[job["job"]], (self.seed, job)
        self.promises |= dict.fromkeys(asked.values(), self.plan.promise)


def weeks(seeds: range, orders: int) -> Counter[str]:
    counts = Counter[str]()
    for seed in seeds:
        with tempfile.TemporaryDirectory() as folder, warnings.catch_warnings(action="ignore"):
            week = Week(seed, orders, Path(folder))
            with suppress(Infeasible):
                for day in range(1, DAYS + 1):
                    week.morning(day * DAY - DAY // 2 * (day == 1) + 90)
            counts += week.counts
    return counts


if __name__ == "__main__":
    print(dict(weeks(range(int(sys.argv[1])), int(sys.argv[2]))))
