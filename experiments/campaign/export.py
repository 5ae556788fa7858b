"""A campaign as a zip file for a reviewer: all that `verify` needs, and nothing of its machines."""

import io
import json
import re
import tempfile
import zipfile
import zlib
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any

from experiments.campaign import moving, resuming
from experiments.campaign.manifest import Manifest
from experiments.campaign.store import Store, kept_as
from solver.errors import InputError
from solver.formats.files import naming
from solver.formats.json import json_text, own_json
from solver.formats.schedules import read_result

MOST_BYTES = 2**34  # unpacked
_FOLDERS = re.compile(r"(?<![\w.)])(?:~|\.\.)?/(?:[^/\n\"']+/)+")
_README = """A campaign of hdea {version}, a solver for the flexible job shop.

campaign.json has its settings, instances/ its instances, runs/ each run's schedule, and summary.csv
its table. To check every schedule and every figure, which runs no code from here:

    hdea verify THIS.zip
"""


def _without_paths(value: Any) -> Any:
    """Each absolute path in it becomes its last part."""
    if isinstance(value, dict):
        return {key: _without_paths(inner) for key, inner in value.items()}
    if isinstance(value, list | tuple):
        return list(map(_without_paths, value))
    return _FOLDERS.sub("", value) if isinstance(value, str) else value


def _files(store: Store, manifest: Manifest) -> Iterator[tuple[str, bytes]]:
    for number, item in enumerate(manifest.instances, 1):
        instance = resuming.load(manifest, item, store.folder)
        item.kind = "saved"
        item.where = item.kept = kept_as(number, item)
        item.doubts = _without_paths(item.doubts)
        yield item.where, own_json.render(instance).encode()
    for slot in manifest.slots():
        if (path := store.path(slot)).exists():
            read_result(path)
            run = json.loads(path.read_bytes())
            for name in run.keys() & {"algorithm", "parameters", "doubts", "warnings"}:
                run[name] = _without_paths(run[name])
            run["islands"] = [island | {"node": "", "pid": 0} for island in run["islands"]]
            yield f"runs/{path.name}", json_text.dumps(run).encode()
        elif (path := store.path(slot, "failed")).exists():
            failure = json.loads(path.read_bytes())
            failure["error"] = _without_paths(failure["error"].partition("\n")[0])
            yield f"failed/{path.name}", json_text.dumps(failure).encode()
    for path in (store.summary_path, store.fronts_path, store.comparison_path):
        if path.exists():
            yield path.name, path.read_bytes()
    stored: dict[str, Any] = manifest.to_dict() | {
        "settings": _without_paths(manifest.settings),
        **dict.fromkeys(("campaign_file", "campaign_file_content", "folder")),
        **{name: {} for name in ("asked", "hints", "origin", "folders")},
        "what": [],
        "tracking_uri": "",
        "experiment": "hdea",
    }
    yield "campaign.json", json.dumps(stored, indent=1).encode()
    yield "README.txt", _README.format(version=manifest.version).encode()


def export(folder: Path) -> tuple[bytes, int]:
    """The zip file, and the number of runs in it."""
    store = Store(folder)
    manifest = store.read_manifest()
    moving.follow(manifest, folder)
    with zipfile.ZipFile(data := io.BytesIO(), "w") as archive:
        for name, content in _files(store, manifest):
            entry = zipfile.ZipInfo(name)
            entry.external_attr = 0o644 << 16
            archive.writestr(entry, content, zipfile.ZIP_DEFLATED)
    return data.getvalue(), sum(name.startswith("runs/") for name in archive.namelist())


@contextmanager
def opened(path: Path) -> Iterator[Path]:
    """A campaign's folder as it is, or an export unpacked for the length of the block."""
    if not path.is_file():
        yield path
        return
    with tempfile.TemporaryDirectory(prefix="hdea-") as scratch:
        with naming(path):
            try:
                with zipfile.ZipFile(path) as archive:
                    if "campaign.json" not in archive.namelist():
                        raise InputError("it has no campaign.json, and so is no campaign's export")
                    if sum(entry.file_size for entry in archive.infolist()) > MOST_BYTES:
                        raise InputError(f"it unpacks to more than {MOST_BYTES:,} bytes")
                    archive.extractall(folder := Path(scratch, path.stem))
            except (zipfile.BadZipFile, zlib.error, NotImplementedError, RuntimeError):
                raise InputError("it is neither a campaign's folder nor a sound export") from None
        yield folder
