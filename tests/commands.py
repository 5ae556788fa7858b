"""Running the installed command, and watching what it starts."""

import json
import multiprocessing
import os
import shutil
import socket
import subprocess
import sys
import tempfile
import time
from contextlib import contextmanager, suppress
from importlib import metadata
from pathlib import Path
from urllib.request import urlopen

import psutil

from tests import forked

_FORKS = multiprocessing.get_context("forkserver")
_FORKS.set_forkserver_preload(["tests.forked", *forked.IMPORTS])
BIN = Path(sys.executable).parent
ROOT = Path(__file__).parents[1]


def start(*words, env=None, prefix=(), **options):
    return subprocess.Popen(
        [*prefix, BIN / "hdea", *map(str, words)],
        env=os.environ | (env or {}),
        stdout=subprocess.PIPE,
        stderr=subprocess.PIPE,
        text=True,
        start_new_session=True,
        **options,
    )


def finish(process, code=0, timeout=240):
    try:
        out, err = process.communicate(timeout=timeout)
    finally:
        process.kill()
    assert process.returncode == code, out + err
    assert "Traceback" not in err, err
    return subprocess.CompletedProcess(process.args, code, out, err)


def hdea(*words, code=0, **options):
    """With no options, in a fork of a process that has done the imports."""
    if options:
        return finish(start(*words, **options), code)
    with tempfile.TemporaryDirectory() as folder:
        outlets = [Path(folder, name) for name in ("out", "err")]
        given = list(map(str, words)), dict(os.environ), os.getcwd(), outlets
        process = _FORKS.Process(target=forked.command, args=given)
        process.start()
        try:
            process.join(240)
        finally:
            process.kill()
        out, err = (path.read_text() for path in outlets)
    assert process.exitcode == code, out + err
    assert "Traceback" not in err, err
    return subprocess.CompletedProcess(words, code, out, err)


def hdea_json(*words, **options):
    return json.loads(hdea(*words, "--json", **options).stdout)


def until(condition, seconds=120):
    deadline = time.monotonic() + seconds
    while not (value := condition()):
        assert time.monotonic() < deadline, "waited in vain"
        time.sleep(0.05)
    return value


def descendants(pid):
    return psutil.Process(pid).children(recursive=True)


def driver_of(process):
    """The child in which Ray's driver runs."""
    (driver,) = [
        p for p in psutil.Process(process.pid).children() if "islands.driver_main" in p.cmdline()
    ]
    return driver


def searching(processes):
    """Those that are islands at work. Ray shows the running method in a process's title."""
    found = []
    for process in processes:
        with suppress(psutil.Error):
            if "ray::Island.search" in " ".join(process.cmdline()):
                found.append(process)
    return found


def let_it_report(island):
    used = island.cpu_times().user
    until(lambda: island.cpu_times().user > used + 0.7)


def alive(processes):
    found = []
    for process in processes:
        with suppress(psutil.Error):
            if process.is_running() and process.status() != psutil.STATUS_ZOMBIE:
                found.append(process)
    return found


def kill_all(processes):
    for process in processes:
        with suppress(psutil.Error):
            process.kill()


def free_port():
    with socket.socket() as probe:
        probe.bind(("127.0.0.1", 0))
        return probe.getsockname()[1]


def _healthy(port):
    with suppress(OSError), urlopen(f"http://127.0.0.1:{port}/health", timeout=5):
        return True


@contextmanager
def mlflow_server(
    folder,
    port,
):
    """A real `mlflow server` on loopback."""
    from experiments.tracking.uri import environment

    if not Path(folder, "server.db").exists():
        empty_store(folder, "server.db")
    store = (
        f"--backend-store-uri sqlite:///{folder}/server.db --artifacts-destination {folder}/files"
    )
    command = [
        BIN / "mlflow",
        "server",
        "--port",
        str(port),
        "--workers",
        "1",
        *store.split(),
    ]
    quiet = {"stdout": subprocess.DEVNULL, "stderr": subprocess.DEVNULL}
    server = subprocess.Popen(command, env=environment(), cwd=folder, **quiet)
    try:
        until(lambda: _healthy(port))
        yield server
    finally:
        kill_all([*descendants(server.pid), server])
        server.wait()


def logged_runs(uri, experiment="hdea"):
    """The client, the parent runs, and their children."""
    from mlflow import MlflowClient

    client = MlflowClient(uri)
    runs = client.search_runs([client.get_experiment_by_name(experiment).experiment_id])
    children = [run for run in runs if "mlflow.parentRunId" in run.data.tags]
    return client, [run for run in runs if "mlflow.parentRunId" not in run.data.tags], children


def copy_of_the_project(folder):
    folder.mkdir()
    files = "pyproject.toml README.md LICENSE constraints.txt ray_cluster.yaml .gitignore"
    names = ["solver", "islands", "experiments", *files.split()]
    subprocess.run(["cp", "-R", *(ROOT / name for name in names), folder], check=True)
    return folder


def empty_store(folder, name="mlflow.db"):
    """Setting up a database takes seconds, so the tests that are not about that share one."""
    from experiments.tracking import local_store
    from solver.version import cache_folder

    template = cache_folder() / "tests" / f"mlflow-{metadata.version('mlflow')}.db"
    local_store.create(f"sqlite:///{template}")
    shutil.copy(template, Path(folder, name))


def python(program, timeout=240, **options):
    done = subprocess.run(
        [sys.executable, "-c", program], capture_output=True, text=True, timeout=timeout, **options
    )
    assert done.returncode == 0, done.stdout + done.stderr
    return done
