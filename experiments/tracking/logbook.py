"""A campaign in MLflow: a parent run, and a child per instance and seed.

Runs are found again by their tags, and logging one twice changes nothing. So whatever a crash or an
outage cut short is completed by doing it again.
"""

import os
import tempfile
from collections.abc import Iterator, Mapping, Sequence
from pathlib import Path
from typing import Any

from mlflow import MlflowClient
from mlflow.entities import Metric, Param, Run, RunTag
from mlflow.exceptions import MlflowException

from experiments.campaign.manifest import Slot
from experiments.campaign.store import Store
from experiments.campaign.summary import totals
from experiments.plots import convergence, gantt, page
from experiments.tracking.uri import sqlite_file
from solver.formats.schedules import read_result
from solver.model.result import Result

FORMAT = 1
CURVE_POINTS = 500


class Logbook:
    def __init__(self, store: Store, uri: str) -> None:
        self.store, self.manifest = store, store.read_manifest()
        if (file := sqlite_file(uri)) and not file.exists():
            _create_database(file)
        self.client = MlflowClient(uri)
        self.experiment = self._experiment()
        self.runs: dict[str, tuple[str, str]] = {}  # id and status, by key
        for run in self._existing():
            key, found = run.data.tags["hdea.run"], (run.info.run_id, run.info.status)
            # A request that timed out may have been carried out after all.
            if self.runs.setdefault(key, found) != found:
                self.client.set_terminated(run.info.run_id, "KILLED")
                self.client.delete_run(run.info.run_id)
        self.parent = self._run_id("campaign", store.folder.name, self.manifest.created, {})

    def _experiment(self) -> str:
        name = self.manifest.experiment
        if self.client.get_experiment_by_name(name) is None:
            try:
                # The tag tells MLflow that these are ordinary runs, not a language model's traces.
                self.client.create_experiment(
                    name, tags={"mlflow.experimentKind": "custom_model_development"}
                )
            except MlflowException:
                if (
                    self.client.get_experiment_by_name(name) is None
                ):  # else another campaign was faster
                    raise
        return str(self.client.get_experiment_by_name(name).experiment_id)  # type: ignore[union-attr]

    def _existing(self) -> Iterator[Run]:
        query, token = f"tags.`hdea.campaign` = '{self.manifest.id}'", None
        while True:
            found = self.client.search_runs(
                [self.experiment], query, max_results=500, order_by=["status"], page_token=token
            )
            yield from found
            if not (token := found.token):
                return

    def _run_id(self, key: str, name: str, began: float, tags: dict[str, str]) -> str:
        if key not in self.runs:
            ours = {"hdea.campaign": self.manifest.id, "hdea.run": key, "hdea.format": str(FORMAT)}
            run = self.client.create_run(self.experiment, int(1000 * began), ours | tags, name)
            self.runs[key] = run.info.run_id, "RUNNING"
        return self.runs[key][0]

    def _status(self, slot: Slot) -> str:
        return self.runs.get(slot.key, ("", ""))[1]

    def unlogged(self) -> list[Slot]:
        return [
            slot
            for slot in self.manifest.slots()
            if (self.store.path(slot).exists() and self._status(slot) != "FINISHED")
            or (self.store.path(slot, "failed").exists() and self._status(slot) != "FAILED")
        ]

    def log(self, slot: Slot) -> None:
        path = self.store.path(slot)
        if self._status(slot) == "FINISHED":
            return
        if path.exists():
            self._log_result(slot, read_result(path), path)
        elif cause := self.store.failure(slot):
            ended = self.store.path(slot, "failed").stat().st_mtime
            run = self._child(slot, ended)
            given = {k: v for k, v in self.manifest.settings[slot.setting].items() if v is not None}
            self.client.log_batch(run, [], _params(slot, given), [RunTag("error", cause[:4000])])
            self._end(slot, "FAILED", ended)

    def _child(self, slot: Slot, began: float) -> str:
        return self._run_id(slot.key, str(slot), began, {"mlflow.parentRunId": self.parent})

    def _end(self, slot: Slot, status: str, ended: float) -> None:
        run = self.runs[slot.key][0]
        self.client.set_terminated(run, status, int(1000 * ended))
        self.runs[slot.key] = run, status

    def _log_result(self, slot: Slot, result: Result, path: Path) -> None:
        ended = path.stat().st_mtime
        with tempfile.TemporaryDirectory(prefix="hdea-") as scratch:
            folder = Path(scratch)
            (folder / "result.json").write_bytes(path.read_bytes())
            (folder / "gantt.png").write_bytes(gantt.render(result, "png"))
            (folder / "gantt.html").write_bytes(page.render(result))
            (folder / "convergence.png").write_bytes(convergence.render(result, "png"))
            known = slot.key in self.runs
            run = self._child(slot, ended - result.search_seconds)
            earlier = self.client.get_run(run).data if known else None
            if earlier and "error" in earlier.tags:
                self.client.delete_tag(run, "error")
            if not (earlier and "makespan" in earlier.metrics):
                facts = {"version": result.version, "fingerprint": result.fingerprint}
                self.client.log_batch(
                    run,
                    _metrics(result, ended - result.search_seconds),
                    _params(slot, result.parameters | facts),
                    [RunTag("stop_reason", result.stop_reason)],
                )
            self.client.log_artifacts(run, scratch)
        self._end(slot, "FINISHED", ended)

    def close(self, status: str) -> None:
        """Give the parent the summary, as it stands now."""
        manifest, summary = self.manifest, self.store.summary_path
        first, *others = manifest.settings.values()
        params = {k: v for k, v in first.items() if all(other[k] == v for other in others)}
        params["instances"] = ", ".join(item.name for item in manifest.instances)[:500]
        params |= {"runs": manifest.runs, "version": manifest.version}
        metrics = []
        if summary.exists():
            stamp = int(1000 * summary.stat().st_mtime)
            metrics = [Metric(name, value, stamp, 0) for name, value in totals(summary).items()]
            self.client.log_artifact(self.parent, str(summary))
        self.client.log_batch(self.parent, metrics, [Param(k, str(v)) for k, v in params.items()])
        self.client.set_terminated(self.parent, status)


def _create_database(file: Path) -> None:
    """Set it up aside, then move it in: a set-up cut short or raced would leave it unusable."""
    file.parent.mkdir(parents=True, exist_ok=True)
    with tempfile.TemporaryDirectory(prefix=".hdea-", dir=file.parent) as scratch:
        fresh = Path(scratch, "mlflow.db")
        MlflowClient(f"sqlite:///{fresh}").search_experiments()
        try:
            os.link(fresh, file)  # unlike a rename, this never replaces another campaign's
        except OSError:
            if not file.exists():
                fresh.rename(file)


def _params(slot: Slot, parameters: Mapping[str, Any]) -> list[Param]:
    identity = {name: value for name, value in slot._asdict().items() if value != ""}
    return [Param(name, str(value)) for name, value in (identity | dict(parameters)).items()]


def _metrics(result: Result, began: float) -> list[Metric]:
    """The curve's step is the millisecond of search."""
    names = (
        "makespan",
        "gap",
        "gap_to_bound",
        "best_known",
        "lower_bound",
        "seconds_to_best",
        "search_seconds",
    )
    final = {name: getattr(result, name) for name in names}
    final["restarts"] = sum(island.restarts for island in result.islands)
    start = int(1000 * began)
    curve = {int(1000 * seconds): makespan for seconds, makespan in thinned(result.convergence)}
    return [
        *(
            Metric(name, float(value), start, 0)
            for name, value in final.items()
            if value is not None
        ),
        *(Metric("convergence", float(value), start + step, step) for step, value in curve.items()),
    ]


def thinned(points: Sequence[Any]) -> Sequence[Any]:
    """Evenly, keeping the first and the last: a batch holds 1,000 metrics at most."""
    if len(points) <= CURVE_POINTS:
        return points
    return [points[i * (len(points) - 1) // (CURVE_POINTS - 1)] for i in range(CURVE_POINTS)]
