import os

# Compiled code has no bounds checks, so here it gets them. `make installed` runs it without.
os.environ.setdefault("NUMBA_BOUNDSCHECK", "1")

import pytest
from hypothesis import settings

from experiments.catalog import files
from experiments.catalog.entries import entries
from islands.cluster import connect
from islands.settings import Connection
from tests.commands import descendants, empty_store

settings.register_profile("seeded", derandomize=True, deadline=None, database=None)
settings.load_profile("seeded")

# No test may download: nothing listens on this port.
os.environ["HDEA_MIRROR"] = "http://127.0.0.1:1"
for name in ("RAY_ADDRESS", "MLFLOW_TRACKING_URI"):
    os.environ.pop(name, None)
os.environ["MLFLOW_DISABLE_TELEMETRY"] = "true"
os.environ["OPENBLAS_NUM_THREADS"] = "1"
for name in (f"HDEA_{n}" for n in ("DATA", "SAMPLES", "CASES", "FAULTS", "PLANTS", "CHECKER")):
    if paths := os.environ.get(name):
        os.environ[name] = os.pathsep.join(map(os.path.abspath, paths.split(os.pathsep)))


@pytest.fixture
def public():
    """Loads a catalog instance, or skips the test if it is not at hand."""

    def load(name):
        if not files.at_hand(entries()[name]):
            pytest.skip(f"{name} is not at hand; set HDEA_DATA")
        return files.load(entries()[name])

    return load


@pytest.fixture
def here(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    return tmp_path


@pytest.fixture(scope="session")
def joining():
    """A local Ray, started as the product starts it. Yields the variables that join it."""
    with connect(Connection("local"), 6) as driver:
        (server,) = [p for p in descendants(driver.process.pid) if p.name() == "gcs_server"]
        (port,) = {c.laddr.port for c in server.net_connections() if c.status == "LISTEN"}
        yield {
            "RAY_ADDRESS": f"127.0.0.1:{port}",
            "RAY_AUTH_MODE": "token",
            "RAY_AUTH_TOKEN_PATH": f"{server.cwd()}/.ray/auth_token",
            "RAY_ENABLE_WINDOWS_OR_OSX_CLUSTER": "0",
        }


@pytest.fixture
def shared_ray(joining, monkeypatch):
    """For tests that are not about starting Ray."""
    for name, value in joining.items():
        monkeypatch.setenv(name, value)


@pytest.fixture
def store(here):
    """The default MLflow store, set up already."""
    empty_store(here)
    return f"sqlite:///{here}/mlflow.db"


@pytest.hookimpl(tryfirst=True)
def pytest_collection_modifyitems(items):
    """Tests that share a Ray go to one process. The long ones come first, to end together."""
    for item in items:
        if "joining" in item.fixturenames:
            item.add_marker(pytest.mark.xdist_group("ray"))
    items.sort(
        key=lambda item: [
            not item.get_closest_marker(name) for name in ("cluster", "xdist_group", "processes")
        ]
    )
