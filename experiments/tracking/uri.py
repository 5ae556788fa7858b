"""Which MLflow store to use, where its pages are, and the environment in which MLflow runs."""

import json
import os
import re
from pathlib import Path
from urllib.parse import quote, unquote

from experiments.credentials import public
from solver.version import child_environment

DEFAULT = "sqlite:///mlflow.db"
DEFAULT_PORT = 5000
_SQLITE = "sqlite:///"
# A saved view, which an experiment holds as a tag. Sorted by anything but their start, runs are
# not folded under their campaign.
_VIEW = "hdea"
_COLUMNS = ("params.`instance`", "metrics.`value`", "metrics.`gap`", "params.`setting`")
_ORDER = "attributes.`end_time`"  # without the quotes, the page calls it "undefined"
_STATE = {"selectedColumns": _COLUMNS, "columnOrder": _COLUMNS, "orderByKey": _ORDER}
VIEW_TAG = f"mlflow.sharedViewState.{_VIEW}", json.dumps(_STATE)


def resolve(given: str | os.PathLike[str] | None, stored: str | None = None) -> str:
    """`stored` is a resumed campaign's URI; the environment can give it its credentials back."""
    from_environment = os.environ.get("MLFLOW_TRACKING_URI")
    if stored and not given:
        return (
            from_environment if from_environment and public(from_environment) == stored else stored
        )
    if isinstance(given, os.PathLike):
        path = Path(given).expanduser()
        is_database = path.suffix.lower() in (".db", ".sqlite", ".sqlite3") and not path.is_dir()
        return at(_SQLITE if is_database or path.is_file() else "", path)
    uri = given or from_environment or DEFAULT
    if os.path.isfile(uri):
        return at(_SQLITE, Path(uri))
    return at(uri, local) if (local := local_path(uri)) else uri


def is_sqlite(uri: str) -> bool:
    return uri.startswith(_SQLITE)


def is_server(uri: str) -> bool:
    return uri.startswith(("http://", "https://"))


def _query(uri: str) -> str:
    """A question mark in a folder's name begins none."""
    return match[0] if is_sqlite(uri) and (match := re.search(r"\?[^/]*=[^/]*$", uri)) else ""


def local_path(uri: str) -> Path | None:
    """The database or the folder of a store on this machine.

    People write a path into a URI both quoted and as it is; the one that is there counts.
    """
    if match := re.match(r"sqlite:///|file:(//(?=/))?", uri):
        text = uri[match.end() :].removesuffix(_query(uri))
        if text.startswith((":memory:", "file:")) or not text:
            return None
        as_it_is = Path(text).expanduser()
        unquoted = Path(unquote(text)).expanduser()
        literal = as_it_is.exists() or (as_it_is.parent.exists() and not unquoted.parent.exists())
        return as_it_is if literal else unquoted
    has_scheme = re.match(r"[A-Za-z][\w+.-]*:", uri) or uri == "databricks"
    return None if has_scheme else Path(uri).expanduser()


def at(uri: str, path: Path) -> str:
    """A store of the same kind at this path, quoted as MLflow and SQLAlchemy will unquote it."""
    plain = os.path.abspath(path)
    quoted = re.sub("[%?#]", lambda match: quote(match[0]), plain)
    if is_sqlite(uri):
        return _SQLITE + quoted + _query(uri)
    return plain if plain == quoted and not uri.startswith("file:") else f"file://{quoted}"


def runs_page(server: str, experiment_id: str | None, in_our_view: bool = True) -> str:
    """Without the workflow, MLflow opens on its views for language models, which show no runs."""
    page = "" if experiment_id is None else f"/{experiment_id}/runs"
    view = f"&viewStateShareKey={_VIEW}" if page and in_our_view else ""
    return f"{server.rstrip('/')}/#/experiments{page}?workflowType=machine_learning{view}"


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
        "OPENBLAS_NUM_THREADS": "1",
    }
    given = ours | child_environment()
    direct = [given.get("no_proxy") or given.get("NO_PROXY"), "127.0.0.1", "localhost", "::1"]
    no_proxy = "*" if direct[0] == "*" else ",".join(filter(None, direct))
    # A notebook's backend may not be installed here, and no chart needs one.
    return given | {"MPLBACKEND": "agg", "no_proxy": no_proxy}
