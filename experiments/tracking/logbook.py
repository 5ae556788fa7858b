"""A campaign in MLflow: a parent run, and a child per instance and seed.

Runs are found again by their tags, and logging one twice changes nothing. So whatever a crash or an
outage cut short is completed by doing it again.
"""

import csv
import itertools
import json
import tempfile
import warnings
from contextlib import suppress
from pathlib import Path
from typing import Any

from mlflow import MlflowClient
from mlflow.entities import Metric, Param, Run, RunTag
from mlflow.exceptions import MlflowException

from experiments.campaign.fronts import read_indicators
from experiments.campaign.manifest import Slot
from experiments.campaign.options import PARAMETERS
from experiments.campaign.store import Store
from experiments.campaign.summary import totals
from experiments.comparison import rendering, table
from experiments.plots import convergence, front, gantt, page
from experiments.plots.figures import figures
from experiments.tracking import contents, local_store
from experiments.tracking.uri import VIEW_TAG
from solver.errors import InputError, quote, warn
from solver.formats.schedules import read_result
from solver.model.schedule.result import Result

FORMAT = 1
NAME_LENGTH = 250
PAGE = 500  # runs
PARENT = "mlflow.parentRunId"
DESCRIPTION = "mlflow.note.content"
TABLES = "mlflow.loggedArtifacts"


def _table_tag(path: str) -> RunTag:
    return RunTag(TABLES, json.dumps([{"path": path, "type": "table"}]))


class Logbook:
    def __init__(self, store: Store, uri: str) -> None:
        self.store, self.manifest = store, store.read_manifest()
        local_store.create(uri)
        local_store.follow_a_move(uri)
        self.client = MlflowClient(uri)
        self.experiment = self._experiment(uri)
        self.origin = {f"mlflow.{name}": value for name, value in self.manifest.origin.items()}
        parents = {}
        self.runs: dict[str, tuple[str, str]] = {}  # id and status, by key
        # Pages go by offset, so all are listed before any run is deleted.
        for run in self._existing():
            key, found = run.data.tags["hdea.run"], (run.info.run_id, run.info.status)
            parents[run.info.run_id] = run.data.tags.get(PARENT)
            # A request that timed out may have been carried out after all.
            if self.runs.setdefault(key, found) != found:
                self.client.set_terminated(run.info.run_id, "KILLED")
                self.client.delete_run(run.info.run_id)
        self.parent = self._run_id("campaign", store.folder.name, self.manifest.created, {})
        logged = self.client.get_run(self.parent)
        params = self._params()
        ours = logged.data.params.keys() & {*params, *PARAMETERS}
        if any(logged.data.params[name] != params.get(name) for name in ours):
            self._renew_the_parent(logged)
        for run_id, _ in self.runs.values():
            if parents.get(run_id) not in (None, self.parent):  # their parent was deleted
                self.client.set_tag(run_id, PARENT, self.parent)

    def _params(self) -> dict[str, str]:
        """The parent's: what all settings share, and the campaign's size."""
        manifest = self.manifest
        first, *others = manifest.settings.values()
        params = {k: v for k, v in first.items() if all(other.get(k) == v for other in others)}
        params["instances"] = ", ".join(item.name for item in manifest.instances)[:500]
        params |= {"runs": manifest.runs, "version": manifest.version}
        return {name: str(value) for name, value in params.items()}

    def _renew_the_parent(self, old: Run) -> None:
        """MLflow cannot change a parameter, so a campaign that has grown gets a new parent.

        It takes over all else that the old one has, among which may be the user's own.
        """
        new = self.client.create_run(self.experiment, old.info.start_time, old.data.tags)
        theirs = old.data.params.keys() - {*self._params(), *PARAMETERS}
        history = (self.client.get_metric_history(self.parent, name) for name in old.data.metrics)
        params = [Param(name, old.data.params[name]) for name in theirs]
        self.client.log_batch(new.info.run_id, list(itertools.chain(*history)), params)
        with tempfile.TemporaryDirectory(prefix="hdea-") as scratch:
            if self.client.list_artifacts(self.parent):
                self.client.download_artifacts(self.parent, "", scratch)
                self.client.log_artifacts(new.info.run_id, scratch)
        self.client.delete_run(self.parent)
        self.parent = new.info.run_id
        self.runs["campaign"] = self.parent, "RUNNING"

    def _experiment(self, uri: str) -> str:
        """A deleted one keeps its name, and to restore it would bring back all that was in it."""
        name = wanted = self.manifest.experiment
        for number in itertools.count(2):
            found = self.client.get_experiment_by_name(name) or self._new_experiment(name, uri)
            if found.lifecycle_stage == "active":
                break
            name = f"{wanted}-{number}"
        if name != wanted:
            warn(
                f"the experiment {quote(wanted)} was deleted in MLflow, so the runs are logged "
                f"under {quote(name)}. --experiment names another"
            )
        if found.tags.get(VIEW_TAG[0]) != VIEW_TAG[1]:
            self.client.set_experiment_tag(found.experiment_id, *VIEW_TAG)
        return str(found.experiment_id)

    def _new_experiment(self, name: str, uri: str) -> Any:
        # The tag tells MLflow that these are ordinary runs, not a language model's traces.
        tags = {"mlflow.experimentKind": "custom_model_development"}
        try:
            self.client.create_experiment(name, local_store.artifact_location(uri, name), tags)
        except MlflowException:
            if self.client.get_experiment_by_name(name) is None:  # else another campaign was faster
                raise
        return self.client.get_experiment_by_name(name)

    def _existing(self) -> list[Run]:
        """Those that are finished come before others of the same key."""
        query, token = f"tags.`hdea.campaign` = '{self.manifest.id}'", None
        runs: dict[str, Run] = {}
        while True:
            found = self.client.search_runs(
                [self.experiment], query, max_results=PAGE, order_by=["status"], page_token=token
            )
            runs |= {run.info.run_id: run for run in found}
            if not (token := found.token):
                return sorted(runs.values(), key=lambda run: run.info.status != "FINISHED")

    def _run_id(self, key: str, name: str, began: float, tags: dict[str, str]) -> str:
        if key not in self.runs:
            ours = {"hdea.campaign": self.manifest.id, "hdea.run": key, "hdea.format": str(FORMAT)}
            name = name if len(name) <= NAME_LENGTH else f"{name[: NAME_LENGTH - 61]}…{name[-60:]}"
            tags = self.origin | ours | tags
            run = self.client.create_run(self.experiment, int(1000 * began), tags, name)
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
        if slot.setting not in self.manifest.settings:  # a tuning adds them as it goes
            self.manifest = self.store.read_manifest()
        if self._status(slot) == "FINISHED":
            self._log_a_withdrawal(slot, path)
        elif path.exists():
            self._log_result(slot, read_result(path), path)
        elif cause := self.store.failure(slot):
            ended = self.store.path(slot, "failed").stat().st_mtime
            run = self._child(slot, ended)
            given = {k: v for k, v in self.manifest.parameters(slot).items() if v is not None}
            self.client.log_batch(
                run, [], contents.params(slot, given), [RunTag("error", cause[:4000])]
            )
            self._end(slot, "FAILED", ended)

    def _log_a_withdrawal(self, slot: Slot, path: Path) -> None:
        """A finished run changes only if a later one has refuted its lower bound."""
        run, result = self.runs[slot.key][0], read_result(path)
        if self.client.get_run(run).data.metrics.get("lower_bound", 0) > result.lower_bound:
            self.client.delete_run(run)  # a metric cannot be taken back, nor a chart's caption
            del self.runs[slot.key]
            self._log_result(slot, result, path)

    def _child(self, slot: Slot, began: float) -> str:
        return self._run_id(slot.key, str(slot), began, {PARENT: self.parent})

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
            tags = [RunTag("stop_reason", result.stop_reason)]
            if result.front:
                (folder / "front.png").write_bytes(front.render(result, "png"))
                (folder / "front.json").write_text(json.dumps(contents.front_table(result)))
                tags.append(_table_tag("front.json"))
            known = slot.key in self.runs
            run = self._child(slot, ended - result.search_seconds)
            metrics = contents.metrics(result, ended - result.search_seconds)
            facts = {"version": result.version, "fingerprint": result.fingerprint}
            facts |= {"code": result.code} if result.code else {}
            params = contents.params(slot, result.parameters | facts)
            if known:
                metrics, params = self._lacking(run, metrics, params)
            self.client.log_batch(run, metrics, params, tags)
            listed = next(item for item in self.manifest.instances if item.name == slot.instance)
            self.client.log_inputs(run, [contents.dataset(listed, result)])
            self.client.log_artifacts(run, scratch)
        self._end(slot, "FINISHED", ended)

    def _lacking(
        self, run: str, metrics: list[Metric], params: list[Param]
    ) -> tuple[list[Metric], list[Param]]:
        """A batch is not atomic, so any part of one may be there."""
        earlier = self.client.get_run(run).data
        if "error" in earlier.tags:
            self.client.delete_tag(run, "error")
        history = (m for name in earlier.metrics for m in self.client.get_metric_history(run, name))
        there = {(metric.key, metric.step) for metric in history}
        return (
            [metric for metric in metrics if (metric.key, metric.step) not in there],
            [param for param in params if param.key not in earlier.params],
        )

    def _log_indicators(self) -> None:
        """Their scale comes from all runs, so they are known only now, and a resume renews them."""
        path = self.store.fronts_path
        stamp = int(1000 * path.stat().st_mtime)
        indicators = read_indicators(path)
        for run in self._existing():
            own = indicators.get(run.data.tags["hdea.run"], {}).items()
            if new := [Metric(n, v, stamp, 0) for n, v in own if run.data.metrics.get(n) != v]:
                self.client.log_batch(run.info.run_id, new)
        self.client.log_artifact(self.parent, str(path))

    def draw_comparison(self, folder: Path) -> None:
        """What `hdea compare` gives, for two or more runs. A tuning's trials are left out."""
        runs = sum(self.store.path(slot).exists() for slot in self.manifest.slots())
        if runs < 2 or self.store.trials_path.exists():
            return
        with warnings.catch_warnings(action="ignore"), suppress(InputError):
            comparison = table.compare([self.store.folder], least=1)
            for name, data in figures(comparison, ("png", "pdf")):
                (folder / name).write_bytes(data)
            for suffix, format in rendering.BY_SUFFIX.items() if comparison[0].pairs else ():
                (folder / f"comparison{suffix}").write_bytes(rendering.render(comparison, format))

    def log_comparison(self, folder: Path) -> None:
        if any(folder.iterdir()):
            self.client.log_artifacts(self.parent, str(folder))

    def _log_trials(self) -> None:
        path = self.store.trials_path
        stamp = int(1000 * path.stat().st_mtime)
        known = {m.step for m in self.client.get_metric_history(self.parent, "trial_score")}
        rows = enumerate(csv.DictReader(path.read_text("utf-8-sig").splitlines()), 1)
        for step, row in rows:
            if row["score"] and step not in known:
                self.client.log_metric(self.parent, "trial_score", float(row["score"]), stamp, step)
        self.client.log_artifact(self.parent, str(path))

    def close(self, status: str) -> None:
        """Give the parent the summary, as it stands now."""
        manifest, summary = self.manifest, self.store.summary_path
        earlier = self.client.get_run(self.parent).data
        metrics = []
        tags = []
        if self.store.fronts_path.exists():
            self._log_indicators()
        if self.store.trials_path.exists():
            self._log_trials()
        if summary.exists():
            stamp = int(1000 * summary.stat().st_mtime)
            metrics = [Metric(name, value, stamp, 0) for name, value in totals(summary).items()]
            self.client.log_artifact(self.parent, str(summary))
            # As `log_table` would, but that appends to the table of an earlier time.
            self.client.log_dict(self.parent, contents.table(summary), "summary.json")
            tags.append(_table_tag("summary.json"))
        if earlier.tags.get(DESCRIPTION, contents.OPENING).startswith(contents.OPENING):
            tags.append(RunTag(DESCRIPTION, contents.description(manifest, summary)))
        new = [Param(*pair) for pair in self._params().items() if pair[0] not in earlier.params]
        self.client.log_batch(self.parent, metrics, new, tags)
        self.client.set_terminated(self.parent, status)
