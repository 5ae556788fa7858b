"""Joining a Ray cluster, or starting one that stays on this machine."""

import contextlib
import logging
import os
import signal
import site
import socket
import sysconfig
import threading
from collections.abc import Iterator, Mapping
from pathlib import Path
from typing import Any, NamedTuple
from urllib.parse import urlsplit

from islands.settings import MOST_BY_DEFAULT
from islands.sweeper import scratch_folder
from solver.errors import InputError, RunFailed
from solver.version import cache_folder

log = logging.getLogger("hdea")

JOIN_SECONDS = 20
# Ray reads these as it is imported, so nothing here imports it at the top.
_QUIET = {
    "RAY_USAGE_STATS_ENABLED": "0",
    "RAY_ENABLE_UV_RUN_RUNTIME_ENV": "0",  # or `uv run` ships the current folder to the workers
    "RAY_SCHEDULER_EVENTS": "0",  # the driver says what it waits for in its own words
}


class Cluster(NamedTuple):
    can_grow: bool

    def cpus(self) -> int:
        import ray

        return int(ray.cluster_resources().get("CPU", 0))

    def default_islands(self) -> int:
        return max(1, min(MOST_BY_DEFAULT, self.cpus()))


@contextlib.contextmanager
def connect(address: str | None, least_cpus: int = 1) -> Iterator[Cluster]:
    """Ray, for the length of the block. One that the caller has started is left as it is."""
    for name, value in _QUIET.items():
        os.environ.setdefault(name, value)
    import ray

    if ray.is_initialized():
        yield Cluster(can_grow=True)
        return
    address = address or os.environ.get("RAY_ADDRESS") or "local"
    with scratch_folder() as scratch:
        stuck = False
        try:
            # Workers put the driver's folder first on their path, where a user's own solver.py
            # would hide ours. So Ray is shown an empty one.
            with contextlib.chdir(scratch), _own_sigterm(), _unnamed_driver():
                _forget_token()
                if address == "local":
                    _start(Path(scratch), least_cpus)
                else:
                    stuck = True
                    _join(address)
                    stuck = False
            yield Cluster(can_grow=address != "local")
        finally:
            if not stuck:
                ray.shutdown()


def _options() -> dict[str, Any]:
    return {"logging_level": logging.ERROR, "log_to_driver": False}


@contextlib.contextmanager
def _unnamed_driver() -> Iterator[None]:
    """Ray would log the driver's command line, which can hold a tracking URI's password."""
    from ray._private import utils

    theirs, utils.get_entrypoint_name = utils.get_entrypoint_name, lambda: "hdea"
    try:
        yield
    finally:
        utils.get_entrypoint_name = theirs


def _forget_token() -> None:
    """Ray keeps the token of the last cluster that this process has seen."""
    from ray._raylet import AuthenticationTokenLoader  # type: ignore[attr-defined]

    AuthenticationTokenLoader.instance().reset_cache()


def local_cpus() -> int:
    from ray._private.utils import get_num_cpus

    allowed = os.sched_getaffinity(0) if hasattr(os, "sched_getaffinity") else None
    return max(1, min(int(get_num_cpus(truncate=True)), len(allowed) if allowed else 2**30))


def _start(scratch: Path, least_cpus: int) -> None:
    import ray
    from ray._private import ray_constants

    cores = local_cpus()
    if least_cpus > cores:
        log.warning(f"{least_cpus} islands share {cores} cores, so each searches more slowly.")
    # Unless it finds this file under HOME, Ray asks the clouds' metadata addresses where it runs.
    (scratch / "ray_bootstrap_config.yaml").write_text("provider: {type: local}\n")
    # Ray would make this token itself, and announce it on every start.
    token = scratch / ".ray" / "auth_token"
    token.parent.mkdir(mode=0o700)
    token.touch(mode=0o600)
    token.write_text(os.urandom(32).hex())
    settings = {
        "HOME": str(scratch),
        "HDEA_CACHE": str(cache_folder()),  # these two would move with HOME
        "PYTHONUSERBASE": site.getuserbase(),
        "PYTHONPATH": _python_path(),
        "RAY_ENABLE_WINDOWS_OR_OSX_CLUSTER": "0",  # binds loopback alone
        "RAY_USAGE_STATS_ENABLED": "0",
        "RAY_worker_niceness": os.environ.get("RAY_worker_niceness", "0"),  # noqa: SIM112
    }
    before, ray_constants.ENABLE_RAY_CLUSTER = ray_constants.ENABLE_RAY_CLUSTER, False
    try:
        with _environment(settings):
            ray.init(
                "local",
                num_cpus=max(cores, least_cpus),
                num_gpus=0,
                include_dashboard=False,
                object_store_memory=2**29,
                **_options(),
            )
    except Exception as error:
        raise RunFailed(f"Ray did not start on this machine: {error}") from None
    finally:
        ray_constants.ENABLE_RAY_CLUSTER = before


def _python_path() -> str:
    """Local workers must find the very code that the driver runs, installed or not."""
    root = str(Path(__file__).parents[1])
    paths = [path for path in os.environ.get("PYTHONPATH", "").split(os.pathsep) if path]
    return os.pathsep.join(paths if root == sysconfig.get_path("purelib") else [*paths, root])


def _join(address: str) -> None:
    import ray

    def unreachable(cause: object) -> InputError:
        return InputError(f"cannot join the Ray cluster at {address}: {cause}")

    errors: list[object] = []

    def attempt() -> None:
        try:
            if ":" in address:
                parts = urlsplit(address if "//" in address else f"//{address}")
                socket.create_connection((parts.hostname, parts.port), timeout=10).close()
            ray.init(address, **_options())
        except Exception as error:
            errors.append(str(error) or repr(error))

    # Ray would retry for many minutes, and cannot be interrupted while it does.
    thread = threading.Thread(target=attempt, daemon=True)
    thread.start()
    thread.join(JOIN_SECONDS)
    if thread.is_alive():
        raise unreachable(f"no answer within {JOIN_SECONDS} s")
    if errors:
        raise unreachable(errors[0])


@contextlib.contextmanager
def _environment(settings: Mapping[str, str]) -> Iterator[None]:
    before = {name: os.environ.get(name) for name in settings}
    os.environ.update(settings)
    try:
        yield
    finally:
        for name, value in before.items():
            if value is None:
                del os.environ[name]
            else:
                os.environ[name] = value


@contextlib.contextmanager
def _own_sigterm() -> Iterator[None]:
    """`ray.init` puts in a handler of its own, which exits with 15 and saves nothing."""
    handler = signal.getsignal(signal.SIGTERM)
    try:
        yield
    except SystemExit:
        raise KeyboardInterrupt from None
    finally:
        if threading.current_thread() is threading.main_thread():
            signal.signal(signal.SIGTERM, handler or signal.SIG_DFL)
