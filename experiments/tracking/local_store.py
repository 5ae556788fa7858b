"""A store on this machine: making it, and keeping its artifacts with it wherever it is moved.

MLflow records where artifacts are as absolute paths, and has no call that changes them.
"""

import os
import re
import sqlite3
import tempfile
from contextlib import closing, suppress
from pathlib import Path
from urllib.parse import quote, unquote

from experiments.tracking.uri import at, is_sqlite, local_path

ARTIFACTS = "mlruns"
_OURS = (
    "experiment_id IN "
    "(SELECT experiment_id FROM runs JOIN tags USING (run_uuid) WHERE key = 'hdea.campaign')"
)


def artifact_location(uri: str, experiment: str) -> str | None:
    """Where a new experiment's go. None leaves that to the store."""
    if is_sqlite(uri) and (file := local_path(uri)):
        return (file.parent / ARTIFACTS / (re.sub(r"\W+", "_", experiment)[:40])).as_uri()
    return None


def create(uri: str) -> None:
    """Set it up aside, then move it in: a set-up cut short or raced would leave it unusable."""
    if not is_sqlite(uri) or (file := local_path(uri)) is None or file.exists():
        return
    from mlflow import MlflowClient

    file.parent.mkdir(parents=True, exist_ok=True)
    with tempfile.TemporaryDirectory(prefix=".hdea-", dir=file.parent) as scratch:
        fresh = Path(scratch, "mlflow.db")
        MlflowClient(at(uri, fresh)).search_experiments()
        try:
            os.link(fresh, file)  # unlike a rename, this never replaces another campaign's
        except OSError:
            if not file.exists():
                fresh.rename(file)


def follow_a_move(uri: str) -> None:
    """Only experiments that hold campaigns are touched. A read-only store stays as it is."""
    path = local_path(uri)
    with suppress(OSError, sqlite3.Error):
        if path and is_sqlite(uri) and path.is_file():
            _in_database(path)
        elif path and path.is_dir():
            _in_folder(path)


def _tail(location: str | None) -> str | None:
    """Of a location that was not chosen by hand: its part from mlruns/ on."""
    match = re.fullmatch(
        rf"(?:file:)?/(?:.*/)?({ARTIFACTS}/[^/]+(/\w+/artifacts)?)", location or ""
    )
    return match and unquote(match[1])


def _in_database(file: Path) -> None:
    with closing(sqlite3.connect(file, timeout=30)) as database, database:
        query = f"SELECT experiment_id, artifact_location FROM experiments WHERE {_OURS}"
        for experiment, old in database.execute(query).fetchall():
            if (tail := _tail(old)) and (new := (file.parent / tail).as_uri()) != old:
                change = "UPDATE experiments SET artifact_location = ? WHERE experiment_id = ?"
                database.execute(change, (new, experiment))
        query = f"SELECT run_uuid, artifact_uri FROM runs WHERE {_OURS}"
        for run, old in database.execute(query).fetchall():
            if (tail := _tail(old)) and old != (file.parent / tail).as_uri():
                # The first release put them under the current folder, wherever the store was.
                places = [*(folder / tail for folder in file.parents), local_path(old) or file]
                new = next((place for place in places if place.parent.exists()), places[0]).as_uri()
                if new != old:
                    database.execute(
                        "UPDATE runs SET artifact_uri = ? WHERE run_uuid = ?", (new, run)
                    )


def _in_folder(root: Path) -> None:
    from mlflow.utils.yaml_utils import overwrite_yaml, read_yaml

    runs = [tag.parents[1] for tag in root.glob("*/*/tags/hdea.campaign")]
    for folder in {*runs, *(run.parent for run in runs)}:
        of_run = folder.parent != root
        key, own = (
            ("artifact_uri", folder / "artifacts") if of_run else ("artifact_location", folder)
        )
        meta = read_yaml(str(folder), "meta.yaml")
        old = local_path(meta[key])
        if old and old != own and old.match(str(own.relative_to(root))):
            overwrite_yaml(str(folder), "meta.yaml", meta | {key: f"file://{quote(str(own))}"})
