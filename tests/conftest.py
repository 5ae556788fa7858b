import os

import pytest
from hypothesis import settings

from experiments.catalog import files
from experiments.catalog.entries import entries

settings.register_profile("seeded", derandomize=True, deadline=None, database=None)
settings.load_profile("seeded")

# No test may download: nothing listens on this port.
os.environ["HDEA_MIRROR"] = "http://127.0.0.1:1"
for name in ("RAY_ADDRESS", "MLFLOW_TRACKING_URI"):
    os.environ.pop(name, None)
os.environ["MLFLOW_DISABLE_TELEMETRY"] = "true"
for name in ("HDEA_DATA", "HDEA_SAMPLES"):
    if os.environ.get(name):
        os.environ[name] = os.path.abspath(os.environ[name])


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
