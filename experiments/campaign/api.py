"""A campaign from start to end: its folder, Ray and MLflow, opened and closed in order."""

import os
from collections.abc import Callable, Iterable, Iterator
from contextlib import ExitStack, contextmanager
from dataclasses import replace
from pathlib import Path
from typing import Any

from experiments import sources
from experiments.campaign import moving, planning, resuming
from experiments.campaign.code import require_leave
from experiments.campaign.driver import Campaign, Driver, Progress
from experiments.campaign.options import BY_INSTANCE, OPTIONS, PARAMETERS, checked, named_settings
from experiments.campaign.request import CampaignRequest, Word, shard_of
from experiments.campaign.store import Store
from experiments.campaign.sweeps import overlaid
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

# Called whenever no run is left. It may add settings, and returns whether it has.
More = Callable[[Driver], bool]


def load_instance(name: Word) -> Instance:
    """One of the catalog, which is downloaded if need be, or a file; with its published values."""
    return sources.load_one(os.fspath(name), Hints())[1]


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
    settings: Any = None,
    shard: str | tuple[int, int] | None = None,
    allow_code: bool = False,
    **options: Any,
) -> Campaign:
    """Run instances x seeds on Ray, as `hdea campaign` does.

    `options` are a campaign file's: `runs`, `seed`, `runs_of`, `time_limit_of`, `target_of`, and
    the search arguments of `islands.solve`, of which a list is a sweep. `settings` is a dict of
    such arguments for each name, which go before the options. Runs that fail are in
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
    options = checked(options, (*OPTIONS, *BY_INSTANCE))
    named = named_settings(settings or [], options.get("algorithm"))
    if named:  # here the options are what the settings share, as at the top of a file
        shared = {key: options.pop(key) for key in options.keys() & set(PARAMETERS)}
        named = {name: overlaid(shared, own) for name, own in named.items()}
    request = CampaignRequest(
        what=[word if isinstance(word, Instance) else str(os.fspath(word)) for word in words],
        asked=options,
        settings=named,
        shard=shard_of(shard),
        allow_code=allow_code,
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


def conduct(request: CampaignRequest, progress: Progress, more: More = lambda _: False) -> Campaign:
    with _opened(request, progress) as (driver, uri), Tracker() as tracker, ExitStack() as ray:
        has_work = driver.remaining or more(driver)
        cluster = _connect(request, driver, ray) if has_work else None
        driver.store.write_manifest(driver.manifest)
        with deferred_interrupts() as interrupt:
            tracker.begin(driver.store.folder, uri)
            status = "FAILED"
            try:
                while cluster is not None and has_work:
                    driver.search(cluster, tracker, interrupt)
                    has_work = not interrupt.is_set() and more(driver)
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
    request = replace(request, asked=checked(request.asked, (*OPTIONS, *BY_INSTANCE)))
    if request.resume is None:
        uri = resolve(request.tracking_uri)
        manifest, instances = planning.plan(request, public(uri))
        store = Store.create(request.out)
        store.require_empty()
        manifest.folder = os.path.abspath(store.folder)
    else:
        if request.out is not None and request.out.resolve() != request.resume.resolve():
            raise InputError("--resume finishes a campaign in its own folder, so it takes no --out")
        store = Store(request.resume)
        manifest = store.read_manifest()
        moving.follow(manifest, store.folder)
        instances = resuming.reload(manifest, request, store.folder)
        uri = resolve(request.tracking_uri, manifest.tracking_uri)
        manifest.tracking_uri = public(uri)
        manifest.experiment = request.experiment or manifest.experiment
    with store.locked():
        if request.resume is None:
            store.require_empty()  # again, now that no other driver can be writing
            store.save_instances(manifest, instances)
            store.write_manifest(manifest)
        store.prepare(max(size_of_result(instance) for instance in instances.values()))
        driver = Driver(store, manifest, instances, progress, request.allow_code)
        unfinished = dict.fromkeys(slot.setting for slot in driver.remaining)
        require_leave(manifest, unfinished, request)
        for name in unfinished:
            driver.settings(name)
        store.save_instances(manifest, instances)
        yield driver, uri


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
