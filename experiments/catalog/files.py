"""A catalog instance's file: from HDEA_DATA, from the cache, or downloaded into the cache."""

import hashlib
import io
import os
import zipfile
import zlib
from pathlib import Path
from urllib.parse import quote, urlsplit

from experiments.catalog.builtin import built_in
from experiments.catalog.entries import Entry
from experiments.credentials import public, scrub
from solver import limits
from solver.errors import InputError
from solver.formats.files import naming, read_bytes
from solver.formats.hints import Hints
from solver.formats.reading import parse
from solver.formats.text import shapes
from solver.formats.text.floors import with_rule
from solver.model.instance import Instance
from solver.model.shop.rules import Rules
from solver.version import cache_folder

_GITHUB = "https://raw.githubusercontent.com"
_COLLECTION = f"{_GITHUB}/SchedulingLab/fjsp-instances/350c28ee848aba766f58e1629235915559ba6bab"
_BIDDY = f"{_GITHUB}/meolic/biddy/16170e337959a913b736630fb9f4c6b39451f3ec"
_GRAMMARS = {
    "sdst-hudata": "sdst-jobs",
    "sdst-fattahi": "sdst-operations",
    "dag": "dag",
    "hybrid-flowshop": "hybrid-flowshop",
    "twt": "jobshop",
    "taillard": "jobshop",
    "operators": "jobshop",
    "industrial": "jobshop",
    **{family: family for family in shapes.READERS},
    **{family: family for family in ("workers", "tools", "batch", "blocking", "nowait")},
    "flowshop-blocking": "blocking",
    "flowshop-nowait": "nowait",
}
_TIMEOUT = (4, 15)  # to connect, and between bytes

HOW_TO_SUPPLY = (
    "Set HDEA_DATA to a folder laid out like github.com/SchedulingLab/fjsp-instances, with "
    "biddy-example-pp-data.csv from github.com/meolic/biddy for kacem8x8 and the "
    "other suites as docs/usage.md lists them, or HDEA_MIRROR to a URL laid out that way."
)


class Unavailable(InputError):
    """The file is not at hand and could not be downloaded."""


class Offline(Unavailable):
    """The server cannot be reached, so asking it for other files is no use."""


def _place(entry: Entry) -> Path:
    return Path(os.environ.get("HDEA_DATA") or cache_folder() / "instances") / entry.path


def at_hand(entry: Entry) -> bool:
    if not entry.path:
        return True
    path = _place(entry)
    if os.environ.get("HDEA_DATA"):
        return path.is_file()
    return path.is_file() and hashlib.sha256(path.read_bytes()).hexdigest() == entry.sha256


def load(entry: Entry) -> Instance:
    if not entry.path:
        return built_in(entry.name)
    path = _place(entry)
    if not at_hand(entry):
        if os.environ.get("HDEA_DATA"):
            raise Unavailable(f"HDEA_DATA is set, and there is no {path}")
        _download(entry, path)
    with naming(path):
        data = read_bytes(path)
        instance = _parse(entry, data)
        if instance.fingerprint() != entry.fingerprint:
            raise InputError(f"its content is not that of {entry.name}")
    return instance


def _parse(entry: Entry, data: bytes) -> Instance:
    if entry.path.endswith(".csv"):
        return _biddy(data, entry.name)
    if entry.path.endswith(".zip"):
        data = _unzipped(data)
    instance = parse(data, entry.name, Hints(_GRAMMARS.get(entry.family, "classic")))
    if entry.family == "twt":
        instance.adopt(_due_dates(instance, tenths=int(entry.name[3:5])))
    if entry.family == "operators":
        return with_rule(instance, "operators", int(entry.name.partition("-")[0][-1]))
    return instance


def _unzipped(data: bytes) -> bytes:
    try:
        with zipfile.ZipFile(io.BytesIO(data)) as packed, packed.open(packed.infolist()[0]) as file:
            return file.read(limits.FILE_BYTES)
    except (zipfile.BadZipFile, IndexError, zlib.error):
        raise InputError("it is no zip file with a shop in it") from None


def _due_dates(instance: Instance, tenths: int) -> Rules:
    """A job is due at a multiple of its work. The first fifth weigh 4, the last 1, the others 2."""
    rules = Rules(objective="tardiness")
    count = len(instance.jobs)
    for j, chain in enumerate(instance.chains()):
        rules.due[j] = tenths * int(sum(time for ((_, time),) in chain)) // 10
        if 5 * j < 4 * count:
            rules.weight[j] = 4 if 5 * j < count else 2
    return rules


def url_of(entry: Entry) -> str:
    if mirror := os.environ.get("HDEA_MIRROR"):
        return f"{mirror.rstrip('/')}/{entry.path}"
    if entry.origin:
        return f"{_GITHUB}/{quote(entry.origin)}"
    return f"{_BIDDY if entry.path.endswith('.csv') else _COLLECTION}/{entry.path}"


def _download(entry: Entry, path: Path) -> None:
    import pooch
    import requests

    url = url_of(entry)
    pooch.get_logger().setLevel("WARNING")
    try:
        downloader = pooch.HTTPDownloader(timeout=_TIMEOUT)
        pooch.retrieve(url, f"sha256:{entry.sha256}", path.name, path.parent, downloader=downloader)
    except (requests.ConnectionError, requests.Timeout):
        raise Offline(f"{urlsplit(public(url)).netloc} cannot be reached") from None
    except requests.HTTPError as error:
        status = getattr(error.response, "status_code", "error")
        raise Unavailable(f"{public(url)} gives HTTP {status}") from None
    except requests.exceptions.ChunkedEncodingError:
        raise Unavailable(f"the download of {public(url)} was cut short") from None
    except OSError as error:
        raise Unavailable(f"{public(url)} cannot be downloaded: {scrub(str(error), url)}") from None
    except ValueError:
        raise Unavailable(f"{public(url)} does not have the expected SHA-256") from None


def _biddy(data: bytes, name: str) -> Instance:
    """One block of Biddy's example file: a row of times per operation, then each job's rows."""
    try:
        block = data.decode("latin-1").split(f"NAME,{name}")[1].split("NAME,")[0]
        matrix, jobs = (
            [list(map(int, line.split(",")[1:])) for line in part.split()]
            for part in block.split("operationMatrix")[1].split("jobTable")
        )
        operations = [{m: time for m, time in enumerate(row, 1) if time} for row in matrix]
        return Instance([[operations[v - 1] for v in job] for job in jobs], name=name)
    except (IndexError, ValueError):
        raise InputError(f"it has no readable block for {name}") from None
