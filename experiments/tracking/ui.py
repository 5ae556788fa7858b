"""MLflow's own pages, served on loopback."""

import os
import signal
import socket
import subprocess
import sys
import tempfile
import time
from collections.abc import Callable
from contextlib import suppress
from typing import Any
from urllib.parse import urlsplit

from experiments.credentials import public, scrub
from experiments.tracking.local_store import follow_a_move
from experiments.tracking.uri import VIEW_TAG, environment, is_server, local_path, runs_page
from solver.errors import InputError

HOST = "127.0.0.1"


def serve(uri: str, port: int, ready: Callable[[str, str], None]) -> None:
    """Until interrupted. Once the pages answer, `ready` gets their address and that of the runs."""
    if is_server(uri):
        ready(public(uri), _latest_runs(uri))  # a tracking server has the pages itself
        return
    if (path := local_path(uri)) and not path.exists():
        raise InputError(
            f"there is no MLflow store at {path}; run a campaign, or give --tracking-uri"
        )
    follow_a_move(uri)
    if _answers(port):
        raise InputError(f"port {port} is in use; choose another with --port")
    command = ["mlflow", "server", "--host", HOST, "--port", str(port), "--workers", "1"]
    with tempfile.TemporaryFile("w+") as output:
        server = subprocess.Popen(
            [sys.executable, "-m", *command],
            env=environment() | {"MLFLOW_BACKEND_STORE_URI": uri, "PYTHONSAFEPATH": "1"},
            stdin=subprocess.DEVNULL,
            stdout=output,
            stderr=output,
            process_group=0,
        )
        try:
            while server.poll() is None and not _answers(port):
                time.sleep(0.2)
            if server.poll() is None:
                ready(url := f"http://{HOST}:{port}", _latest_runs(url))
            server.wait()
        finally:
            with suppress(ProcessLookupError):
                os.killpg(server.pid, signal.SIGTERM)  # the server has children of its own
            server.wait()
        output.seek(0)
        last_words = scrub(output.read(), uri).strip().splitlines()[-1:]
    raise InputError(f"MLflow's server for {public(uri)} stopped: {''.join(last_words)}")


def _latest_runs(server: str) -> str:
    """The page of the experiment that has the newest campaign; failing that, of all experiments."""
    import requests

    api = f"{server.rstrip('/')}/api/2.0/mlflow"

    def ask(what: str, **query: Any) -> Any:
        answer = session.post(
            f"{api}/{what}/search",
            json=query,
            timeout=60 if local else 5,
        )
        return answer.json()[what]

    with requests.Session() as session, suppress(requests.RequestException, LookupError, TypeError):
        local = urlsplit(server).hostname in (HOST, "localhost")
        session.trust_env = not local  # no proxy
        experiments = [found["experiment_id"] for found in ask("experiments", max_results=500)]
        newest = ask(
            "runs", experiment_ids=experiments, filter="tags.`hdea.run` = 'campaign'", max_results=1
        )
        experiment = newest[0]["info"]["experiment_id"]
        # An earlier version saved no view.
        view = {"experiment_id": experiment, "key": VIEW_TAG[0], "value": VIEW_TAG[1]}
        saved = session.post(
            f"{api}/experiments/set-experiment-tag", json=view, timeout=60 if local else 5
        )
        return runs_page(public(server), experiment, saved.ok)
    return runs_page(public(server), None)


def _answers(port: int) -> bool:
    with socket.socket() as probe:
        return probe.connect_ex((HOST, port)) == 0
