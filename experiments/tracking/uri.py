"""Which MLflow store to use, and the environment in which MLflow runs."""

import os
from pathlib import Path

from experiments.credentials import public

DEFAULT = "sqlite:///mlflow.db"
_SQLITE = "sqlite:///"


def resolve(given: str | None, stored: str | None = None) -> str:
    """`stored` is a resumed campaign's URI; the environment can give it its credentials back."""
    from_environment = os.environ.get("MLFLOW_TRACKING_URI")
    if stored and not given:
        return (
            from_environment if from_environment and public(from_environment) == stored else stored
        )
    uri = given or from_environment or DEFAULT
    if file := sqlite_file(uri):
        return f"{_SQLITE}{os.path.abspath(file.expanduser())}"
    return uri if ":" in uri or uri == "databricks" else os.path.abspath(uri)


def sqlite_file(uri: str) -> Path | None:
    return Path(uri.removeprefix(_SQLITE)) if uri.startswith(_SQLITE) and "?" not in uri else None


def environment() -> dict[str, str]:
    """Our defaults, under whatever the user has set."""
    ours = {
        "MLFLOW_DISABLE_TELEMETRY": "true",
        "MLFLOW_MODEL_CATALOG_URI": "",  # or the server fetches a list of language models
        "MLFLOW_ALLOW_FILE_STORE": "true",
        "MLFLOW_SUPPRESS_PRINTING_URL_TO_STDOUT": "true",
        "MLFLOW_SERVER_ENABLE_JOB_EXECUTION": "false",
        # With MLflow's own values, one call to a server that is down blocks for minutes.
        "MLFLOW_HTTP_REQUEST_MAX_RETRIES": "0",
        "MLFLOW_HTTP_REQUEST_TIMEOUT": "10",
    }
    return ours | dict(os.environ)
