"""Running what a campaign's folder still lacks."""

import logging
import threading
import time
from collections import defaultdict
from collections.abc import Callable, Iterator, Mapping
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import Any, NamedTuple

from experiments.campaign import summary
from experiments.campaign.code import as_before, unlike
from experiments.campaign.fronts import Measured, as_csv, measured
from experiments.campaign.manifest import Manifest, Slot
from experiments.campaign.store import Store
from experiments.campaign.summary import Line, Score
from experiments.tracking.handle import Tracker
from islands.cluster import Cluster
from islands.messages import Request
from islands.settings import IslandSettings
from solver.errors import InputError, RunFailed
from solver.formats.files import write_whole
from solver.formats.schedules import read_result
from solver.model.instance import Instance
from solver.model.schedule.result import Result
from solver.model.shop.objectives import Level, Objective
from solver.model.shop.times import Time, show
from solver.own_code.packing import Origin
from solver.running.spec import RunSpec
from solver.search.settings import Settings

log = logging.getLogger("hdea")

Progress = Callable[[int, int], None]  # runs done, and runs in all


class _Finished(NamedTuple):
    instance: str
    seed: int
    makespan: Time
    best_known: Time | None
    result: Path
    setting: str


class Finished(_Finished):
    """It unpacks into six fields; `value` is an attribute only."""

    value: Time


class Failed(NamedTuple):
    instance: str
    seed: int
    error: str
    setting: str


@dataclass
class Campaign:
    """How a campaign ended. Public: `folder`, `missing`, `runs` and `failed`."""

    folder: Path
    missing: list[str]
    runs: list[Finished]
    failed: list[Failed]
    lines: list[Line] = field(repr=False)
    tracking_uri: str = field(repr=False)
    logged: bool = field(repr=False)
    interrupted: bool = field(repr=False)
    experiment_id: str | None = field(repr=False)
    fronts: list[Measured] = field(repr=False)


def first_line(error: str) -> str:
    """And the last, which of a traceback is the exception."""
    first, *rest = error.splitlines() or [""]
    return " ".join([first, *rest[-1:]])


def other_parameters(stated: Mapping[str, Any], result: Result) -> Iterator[str]:
    """Where a run's differ from those that its campaign states."""
    for name, value in stated.items():
        own = result.parameters.get(name, value)
        if name == "set" and value and own:  # a result lists the defaults too
            own = {key: own.get(key) for key in value}
        if value is not None and own != value:
            yield f"{name} is {value} in campaign.json, but {own}"


def _first_level(objective: str) -> Level:
    return Objective.parse(objective).levels[0]


class Driver:
    def __init__(
        self,
        store: Store,
        manifest: Manifest,
        instances: dict[str, Instance],
        progress: Progress,
        allow_code: bool = False,
    ) -> None:
        self.allow_code = allow_code
        self.store = store
        self.manifest = manifest
        self.instances = instances
        self.progress = progress
        self.called = time.monotonic()
        self.slots = list(manifest.slots())
        self.loaded: dict[str, tuple[Settings, Origin]] = {}  # by setting
        self.rivals = defaultdict[tuple[str, Any], list[Slot]](list)  # whose values compare
        self.scores = {slot: score for slot in self.slots if (score := self._earlier(slot))}
        self.failures: dict[Slot, str] = {}
        self.fronts: list[Measured] = []

    def _earlier(self, slot: Slot) -> Score | None:
        path = self.store.path(slot)
        if not path.exists():
            return None
        try:
            result = read_result(path)
        except InputError as error:
            log.warning(f"Warning: {error}. It is kept as *.damaged, and the run is repeated.")
            path.replace(path.with_suffix(".damaged"))
            return None
        for cause in other_parameters(self.manifest.parameters(slot), result):
            raise InputError(f"cannot resume: {cause} in {path}")
        self.rivals[slot.instance, _first_level(result.objective)].append(slot)
        return Score.of(slot, result)

    @property
    def remaining(self) -> list[Slot]:
        return [
            slot for slot in self.slots if slot not in self.scores and slot not in self.failures
        ]

    def settings(self, name: str) -> tuple[Settings, Origin]:
        """With the code that made its earlier runs."""
        if name not in self.loaded:
            codes = [score.code for slot, score in self.scores.items() if slot.setting == name]
            self.loaded[name] = as_before(self.store, self.manifest, name, codes, self.allow_code)
        return self.loaded[name]

    def search(self, cluster: Cluster, tracker: Tracker, interrupt: threading.Event) -> None:
        manifest, slots = self.manifest, self.remaining
        own = {item.name: item.own for item in manifest.instances}
        requests = []
        for slot in slots:
            settings, origin = self.settings(slot.setting)
            settings = replace(settings, **own[slot.instance])
            instance = self.instances[slot.instance]
            islands = IslandSettings.among(manifest.settings[slot.setting])
            requests.append(Request(RunSpec(instance, settings, slot.seed, None, origin), islands))

        def keep(place: int, outcome: Result | RunFailed) -> None:
            self._keep(slots[place], outcome, tracker)
            self.progress(len(self.scores) + len(self.failures), len(self.slots))

        self.progress(len(self.scores), len(self.slots))
        cluster.run(requests, keep, interrupt, self.called)

    def _keep(self, slot: Slot, outcome: Result | RunFailed, tracker: Tracker) -> None:
        if isinstance(outcome, RunFailed):
            # A traceback is shown once, however many runs it ends.
            is_known = str(outcome) in self.failures.values()
            log.warning(
                f"The run {slot} failed: {first_line(str(outcome)) if is_known else outcome}"
            )
            self.failures[slot] = str(outcome)
            self.store.save_failure(slot, str(outcome))
        else:
            outcome = self._held_against_the_others(slot, outcome, tracker)
            for message in outcome.warnings or ():
                log.warning(f"Warning: {slot}: {message}")
            path = self.store.save(slot, outcome)
            if outcome.stop_reason == "interrupted":
                log.warning(f"The best so far of {slot} is {outcome.value}, saved as {path}")
                return
            self.scores[slot] = Score.of(slot, outcome)
        tracker.log(slot)

    def _held_against_the_others(self, slot: Slot, result: Result, tracker: Tracker) -> Result:
        """One run's schedule can refute another's lower bound, which is then withdrawn."""
        rivals = self.rivals[slot.instance, _first_level(result.objective)]
        for other in rivals:
            score = self.scores[other]
            if score.lower_bound > result.value:
                cause = f"{slot} has a schedule of {show(result.value)}"
                earlier = read_result(self.store.path(other)).without_its_bound(cause)
                log.warning(f"Warning: {other}: {(earlier.warnings or [])[-1]}")
                self.store.save(other, earlier)
                self.scores[other] = Score.of(other, earlier)
                tracker.log(other)
            elif score.value < result.lower_bound:
                result = result.without_its_bound(f"{other} has a schedule of {show(score.value)}")
        if result.stop_reason != "interrupted":
            rivals.append(slot)
        return result

    def write_summary(self) -> list[Line]:
        lines = summary.summarise(self.manifest, self.scores.values())
        for name in self.manifest.settings:
            codes = (score.code for slot, score in self.scores.items() if slot.setting == name)
            if warning := unlike(name, codes):
                log.warning(f"Warning: {warning}")
        table = summary.as_csv(lines)
        if self.store.summary_path.exists() and self.store.summary_path.read_bytes() != table:
            for stale in (
                self.store.comparison_path,
                self.store.comparison_path.with_suffix(".png"),
            ):
                stale.unlink(missing_ok=True)
        write_whole(self.store.summary_path, table)
        self.fronts = measured((s.slot, s.front) for s in self.scores.values() if s.front)
        if self.fronts:
            write_whole(self.store.fronts_path, as_csv(self.fronts))
        return lines

    def report(
        self, lines: list[Line], logged: bool, interrupted: bool, experiment_id: str | None
    ) -> Campaign:
        runs = []
        listed = {item.name: item for item in self.manifest.instances}
        for slot in filter(self.scores.__contains__, self.slots):
            score, item = self.scores[slot], listed[slot.instance]
            best_known = item.best_known_under(self.manifest.objective(slot.setting, item))
            path = self.store.path(slot)
            runs.append(
                Finished(slot.instance, slot.seed, score.makespan, best_known, path, slot.setting)
            )
            runs[-1].value = score.value
        failed = [
            Failed(s.instance, s.seed, cause, s.setting) for s, cause in self.failures.items()
        ]
        missing, uri = self.manifest.missing, self.manifest.tracking_uri
        return Campaign(
            self.store.folder,
            missing,
            runs,
            failed,
            lines,
            uri,
            logged,
            interrupted,
            experiment_id,
            self.fronts,
        )
