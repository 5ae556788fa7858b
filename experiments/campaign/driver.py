"""Running what a campaign's folder still lacks."""

import logging
import threading
import time
from collections import defaultdict
from collections.abc import Callable
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any, NamedTuple

from experiments.campaign import summary
from experiments.campaign.fronts import Measured, as_csv, measured
from experiments.campaign.manifest import Manifest, Slot
from experiments.campaign.options import settings_of
from experiments.campaign.store import Store
from experiments.campaign.summary import Line, Score
from experiments.tracking.handle import Tracker
from islands.cluster import Cluster
from islands.messages import Request
from solver.errors import InputError, RunFailed
from solver.formats.files import write_whole
from solver.formats.schedules import read_result
from solver.model.instance import Instance
from solver.model.schedule.result import Result
from solver.model.shop.objectives import Level, Objective
from solver.model.shop.times import Time, show
from solver.running.spec import RunSpec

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


def _first_level(objective: str) -> Level:
    return Objective.parse(objective).levels[0]


class Driver:
    def __init__(
        self, store: Store, manifest: Manifest, instances: dict[str, Instance], progress: Progress
    ) -> None:
        self.store = store
        self.manifest = manifest
        self.instances = instances
        self.progress = progress
        self.called = time.monotonic()
        self.slots = list(manifest.slots())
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
        for name, value in self.manifest.settings[slot.setting].items():
            if value is not None and result.parameters.get(name, value) != value:
                cause = (
                    f"{name} is {value} in campaign.json, but {result.parameters[name]} in {path}"
                )
                raise InputError(f"cannot resume: {cause}")
        self.rivals[slot.instance, _first_level(result.objective)].append(slot)
        return Score.of(slot, result)

    @property
    def remaining(self) -> list[Slot]:
        return [slot for slot in self.slots if slot not in self.scores]

    def search(self, cluster: Cluster, tracker: Tracker, interrupt: threading.Event) -> None:
        settings = {name: settings_of(values) for name, values in self.manifest.settings.items()}
        slots = self.remaining
        requests = []
        for slot in slots:
            search, islands = settings[slot.setting]
            requests.append(
                Request(RunSpec(self.instances[slot.instance], search, slot.seed), islands)
            )

        def keep(place: int, outcome: Result | RunFailed) -> None:
            self._keep(slots[place], outcome, tracker)
            self.progress(len(self.scores) + len(self.failures), len(self.slots))

        self.progress(len(self.scores), len(self.slots))
        cluster.run(requests, keep, interrupt, self.called)

    def _keep(self, slot: Slot, outcome: Result | RunFailed, tracker: Tracker) -> None:
        if isinstance(outcome, RunFailed):
            log.warning(f"The run {slot} failed: {outcome}")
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
        write_whole(self.store.summary_path, summary.as_csv(lines))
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
