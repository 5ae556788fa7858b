"""A campaign from start to end: its folder, Ray and MLflow, opened and closed in order."""

import os
from collections.abc import Iterator, Sequence
from contextlib import ExitStack, contextmanager
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from experiments.campaign import planning
from experiments.campaign.driver import Campaign, Driver, Progress
from experiments.campaign.options import checked
from experiments.campaign.store import Store
from experiments.credentials import public
from experiments.tracking.handle import Tracker
from experiments.tracking.uri import resolve
from islands.cluster import Cluster, connect
from islands.layout import Patience
from solver.errors import InputError
from solver.formats.hints import Hints
from solver.formats.schedules import size_of_result
from solver.interrupts import deferred_interrupts
from solver.task import RunFailed

Word = str | os.PathLike[str]


@dataclass
class Wish:
    """Everything that the user has said."""

    what: list[str]
    asked: dict[str, Any]
    hints: Hints
    out: Path | None
    resume: Path | None
    tracking_uri: str | None
    experiment: str | None
    address: str | None
    patience: Patience


def run_campaign(
    what: Word | Sequence[Word] = (),
    *,
    out: Word | None = None,
    resume: Word | None = None,
    tracking_uri: str | None = None,
    experiment: str | None = None,
    address: str | None = None,
    cpu_wait: float = Patience.cpu_wait,
    hang_timeout: float = Patience.hang_timeout,
    **options: Any,
) -> Campaign:
    """Run instances x seeds on Ray, as `hdea campaign` does.

    `options` are `runs`, `seed`, and the search arguments of `islands.solve`. Runs that fail are in
    the returned value's `failed`. After Ctrl-C, the folder is brought up to date before the
    KeyboardInterrupt goes on.
    """
    words = [what] if isinstance(what, str | os.PathLike) else what
    wish = Wish(
        what=[os.fspath(word) for word in words],
        asked=options,
        hints=Hints(),
        out=None if out is None else Path(out),
        resume=None if resume is None else Path(resume),
        tracking_uri=tracking_uri,
        experiment=experiment,
        address=address,
        patience=Patience(cpu_wait, hang_timeout),
    )
    campaign = conduct(wish, lambda done, total: None)
    if campaign.interrupted:
        raise KeyboardInterrupt
    return campaign


def conduct(wish: Wish, progress: Progress) -> Campaign:
    with _opened(wish, progress) as (driver, uri), Tracker() as tracker, ExitStack() as ray:
        cluster = _connect(wish, driver, ray) if driver.remaining else None
        driver.store.write_manifest(driver.manifest)
        with deferred_interrupts() as interrupt:
            tracker.begin(driver.store.folder, uri)
            status = "FAILED"
            try:
                if cluster is not None:
                    driver.search(cluster, wish.patience, tracker, interrupt)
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
            return driver.report(lines, logged, interrupt.is_set())


@contextmanager
def _opened(wish: Wish, progress: Progress) -> Iterator[tuple[Driver, str]]:
    """The campaign's locked folder, new or resumed, and the tracking URI with its credentials."""
    asked = checked(wish.asked)
    if wish.resume is None:
        uri = resolve(wish.tracking_uri)
        manifest, problems = planning.plan(
            wish.what, asked, wish.hints, public(uri), wish.experiment or "hdea"
        )
        store = Store.create(wish.out)
        store.require_empty()
    else:
        if wish.out is not None and wish.out.resolve() != wish.resume.resolve():
            raise InputError("--resume finishes a campaign in its own folder, so it takes no --out")
        store = Store(wish.resume)
        manifest = store.read_manifest()
        problems = planning.reload(manifest, wish.what, asked, wish.hints)
        uri = resolve(wish.tracking_uri, manifest.tracking_uri)
        if (
            wish.experiment not in (None, manifest.experiment)
            and public(uri) == manifest.tracking_uri
        ):
            raise InputError(
                f"cannot resume: the experiment was {manifest.experiment}, not {wish.experiment}"
            )
        manifest.tracking_uri, manifest.experiment = (
            public(uri),
            wish.experiment or manifest.experiment,
        )
    with store.locked():
        if wish.resume is None:
            store.require_empty()  # again, now that no other driver can be writing
            store.write_manifest(manifest)
        store.prepare(max(size_of_result(problem.instance) for problem in problems.values()))
        yield Driver(store, manifest, problems, progress), uri


def _connect(wish: Wish, driver: Driver, stack: ExitStack) -> Cluster:
    settings = driver.manifest.settings.values()
    try:
        most = max(parameters["islands"] or 1 for parameters in settings)
        cluster = stack.enter_context(connect(wish.address, most))
    except InputError:
        if wish.resume is None:
            driver.store.withdraw()
        raise
    # Fixed now, so that a resumed campaign has as many islands, whatever it then runs on.
    for parameters in settings:
        parameters["islands"] = parameters["islands"] or cluster.default_islands()
    return cluster
