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

from experiments.credentials import public, scrub
from experiments.tracking.uri import environment, sqlite_file
from solver.errors import InputError

HOST = "127.0.0.1"


def serve(uri: str, port: int, ready: Callable[[str], None]) -> None:
    """Until interrupted. `ready` gets the pages' address once they answer."""
    if uri.startswith(("http://", "https://")):
        ready(public(uri))  # a tracking server has the pages itself
        return
    if (file := sqlite_file(uri)) and not file.exists():
        raise InputError(
            f"there is no MLflow store at {file}; run a campaign, or give --tracking-uri"
        )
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
                ready(f"http://{HOST}:{port}")
            server.wait()
        finally:
            with suppress(ProcessLookupError):
                os.killpg(server.pid, signal.SIGTERM)  # the server has children of its own
            server.wait()
        output.seek(0)
        last_words = scrub(output.read(), uri).strip().splitlines()[-1:]
    raise InputError(f"MLflow's server for {public(uri)} stopped: {''.join(last_words)}")


def _answers(port: int) -> bool:
    with socket.socket() as probe:
        return probe.connect_ex((HOST, port)) == 0
