"""A campaign from start to end: its folder, Ray and MLflow, opened and closed in order."""

import os
from collections.abc import Iterable, Iterator, Sequence
from contextlib import ExitStack, contextmanager
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from experiments.campaign import moving, planning
from experiments.campaign.driver import Campaign, Driver, Progress
from experiments.campaign.options import checked
from experiments.campaign.store import Store
from experiments.credentials import public
from experiments.tracking.handle import Tracker
from experiments.tracking.uri import resolve
from islands.cluster import Cluster, connect
from islands.settings import Connection
from solver.errors import InputError, RunFailed, quote
from solver.formats.hints import Hints
from solver.formats.schedules import size_of_result
from solver.model.instance import Instance
from solver.running.interrupts import deferred_interrupts

Word = str | os.PathLike[str]


@dataclass
class CampaignRequest:
    """Everything that the user has said."""

    what: Sequence[str | Instance]
    asked: dict[str, Any]
    hints: Hints
    out: Path | None
    resume: Path | None
    tracking_uri: Word | None
    experiment: str | None
    connection: Connection


def run_campaign(
    what: Word | Instance | Iterable[Word | Instance] = (),
    *,
    out: Word | None = None,
    resume: Word | None = None,
    tracking_uri: Word | None = None,
    experiment: str | None = None,
    map: Word | None = None,
    strict: bool = False,
    address: str | None = None,
    cpu_wait: float = Connection.cpu_wait,
    hang_timeout: float = Connection.hang_timeout,
    **options: Any,
) -> Campaign:
    """Run instances x seeds on Ray, as `hdea campaign` does.

    `options` are `runs`, `seed`, and the search arguments of `islands.solve`. Runs that fail are in
    the returned value's `failed`. After Ctrl-C, the folder is brought up to date before the
    KeyboardInterrupt goes on.
    """
    words = list(what) if isinstance(what, Iterable) and not isinstance(what, str) else [what]
    for word in words:
        if not isinstance(word, str | os.PathLike | Instance):
            raise InputError(f"expected a name, a path or an Instance, not {quote(word)}")
    if not isinstance(map, str | os.PathLike | None):
        raise InputError(
            f"a campaign's map must be a file, which it can resume with, not {quote(map)}"
        )
    request = CampaignRequest(
        what=[word if isinstance(word, Instance) else str(os.fspath(word)) for word in words],
        asked=options,
        hints=Hints(map=map, strict=strict),
        out=None if out is None else Path(out),
        resume=None if resume is None else Path(resume),
        tracking_uri=tracking_uri,
        experiment=None if experiment is None else str(experiment),
        connection=Connection(address, cpu_wait, hang_timeout),
    )
    campaign = conduct(request, lambda done, total: None)
    if campaign.interrupted:
        raise KeyboardInterrupt
    return campaign


def conduct(request: CampaignRequest, progress: Progress) -> Campaign:
    with _opened(request, progress) as (driver, uri), Tracker() as tracker, ExitStack() as ray:
        cluster = _connect(request, driver, ray) if driver.remaining else None
        driver.store.write_manifest(driver.manifest)
        with deferred_interrupts() as interrupt:
            tracker.begin(driver.store.folder, uri)
            status = "FAILED"
            try:
                if cluster is not None:
                    driver.search(cluster, tracker, interrupt)
                lines = driver.write_summary()
                status = (
                    "KILLED" if interrupt.is_set() else "FAILED" if driver.failures else "FINISHED"
                )
            except RunFailed as error:
                driver.write_summary()
                raise RunFailed(f"{error} Then --resume {driver.store.folder}") from None
            finally:
                # MLflow catches up while Ray shuts down.
                tracker.end(status)
                ray.close()
                logged = tracker.wait(interrupt)
            return driver.report(lines, logged, interrupt.is_set(), tracker.experiment_id)


@contextmanager
def _opened(request: CampaignRequest, progress: Progress) -> Iterator[tuple[Driver, str]]:
    """The campaign's locked folder, new or resumed, and the tracking URI with its credentials."""
    asked = checked(request.asked)
    if request.resume is None:
        uri = resolve(request.tracking_uri)
        manifest, instances = planning.plan(
            request.what, asked, request.hints, public(uri), request.experiment or "hdea"
        )
        store = Store.create(request.out)
        store.require_empty()
        manifest.folder = os.path.abspath(store.folder)
    else:
        if request.out is not None and request.out.resolve() != request.resume.resolve():
            raise InputError("--resume finishes a campaign in its own folder, so it takes no --out")
        store = Store(request.resume)
        manifest = store.read_manifest()
        moving.follow(manifest, store.folder)
        instances = planning.reload(manifest, request.what, asked, request.hints, store.folder)
        uri = resolve(request.tracking_uri, manifest.tracking_uri)
        manifest.tracking_uri = public(uri)
        manifest.experiment = request.experiment or manifest.experiment
    with store.locked():
        if request.resume is None:
            store.require_empty()  # again, now that no other driver can be writing
            store.save_instances(manifest, instances)
            store.write_manifest(manifest)
        store.prepare(max(size_of_result(instance) for instance in instances.values()))
        yield Driver(store, manifest, instances, progress), uri


def _connect(request: CampaignRequest, driver: Driver, stack: ExitStack) -> Cluster:
    settings = driver.manifest.settings.values()
    try:
        most = max(parameters["islands"] or 1 for parameters in settings)
        cluster = stack.enter_context(connect(request.connection, most))
    except InputError:
        if request.resume is None:
            driver.store.withdraw()
        raise
    # Fixed now, so that a resumed campaign has as many islands, whatever it then runs on.
    for parameters in settings:
        parameters["islands"] = parameters["islands"] or cluster.default_islands()
    return cluster
