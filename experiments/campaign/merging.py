"""Joining the shares of a campaign, or further seeds, in a new folder."""

import copy
import os
import shutil
import time
import uuid
from collections import defaultdict
from collections.abc import Sequence
from pathlib import Path

from experiments.campaign import moving
from experiments.campaign.code import require_alike
from experiments.campaign.driver import Driver
from experiments.campaign.manifest import Listed, Manifest, Slot
from experiments.campaign.options import parameters_of
from experiments.campaign.store import Store, kept_as
from experiments.credentials import public
from experiments.tracking.uri import resolve
from solver.errors import InputError, quote, some, warn
from solver.formats.schedules import read_result


def merge(folders: Sequence[Path], out: Path) -> Driver:
    """Its runs are copies. Nothing is run, and nothing is logged."""
    stores = [Store(folder) for folder in dict.fromkeys(folders)]
    manifests = [store.read_manifest() for store in stores]
    whole = copy.deepcopy(manifests[0])
    whole.settings = {}
    whole.folders = {}
    whole.instances = []
    files: dict[str, Path] = {}  # by where they go
    seeds = defaultdict[str, set[int]](set)
    for store, manifest in zip(stores, manifests, strict=True):
        moving.follow(manifest, store.folder)
        _add_settings(whole, manifest, store.folder)
        for item in manifest.instances:
            seeds[item.name].update(manifest.seeds_of(item))
            if where := _add_instance(whole, item, store.folder):
                files[where] = store.instance_path(item)
    files |= _runs(stores, manifests)
    _renew(whole, seeds, out)
    merged = Store.create(out)
    merged.require_empty()
    with merged.locked():
        for where, source in files.items():
            (out / where).parent.mkdir(exist_ok=True)
            shutil.copy2(source, out / where)
        for store in stores:
            if (store.folder / "code").is_dir():
                shutil.copytree(store.folder / "code", out / "code", True, dirs_exist_ok=True)
        (out / "runs").mkdir(exist_ok=True)
        merged.write_manifest(whole)
        driver = Driver(merged, whole, {}, lambda done, total: None)
        driver.write_summary()
    return driver


def _add_settings(whole: Manifest, manifest: Manifest, folder: Path) -> None:
    for name, parameters in manifest.settings.items():
        known, own = map(parameters_of, (whole.settings.setdefault(name, parameters), parameters))
        differing = [key for key in known | own if known.get(key) != own.get(key)]
        if None in (known["islands"], own["islands"]):  # that share has had no run
            differing = [key for key in differing if key != "islands"]
            whole.settings[name]["islands"] = known["islands"] or own["islands"]
        if differing:
            each = some([f"{key} is {own.get(key)}, not {known.get(key)}" for key in differing])
            where = f"{folder}, setting {quote(name)}" if name else folder
            raise InputError(f"{where}: its runs would not compare with the others, for {each}")
    whole.folders = manifest.folders | whole.folders


def _add_instance(whole: Manifest, item: Listed, folder: Path) -> str | None:
    """Returns where its file goes, if it is one that the folder has to keep."""
    for known in whole.instances:
        if known.name == item.name:
            if (known.fingerprint, known.own) != (item.fingerprint, item.own):
                raise InputError(f"{folder}: its {item.name} has another content, limit or target")
            return None
    whole.instances.append(own := copy.deepcopy(item))
    if item.kept:
        own.kept = kept_as(len(whole.instances), item)
        own.where = own.kept if item.kind == "saved" else own.where
    return own.kept


def _runs(stores: Sequence[Store], manifests: Sequence[Manifest]) -> dict[str, Path]:
    finished: dict[Slot, Path] = {}
    failed: dict[Slot, Path] = {}
    twice = []
    codes = defaultdict[str, list[str | None]](list)
    for store, manifest in zip(stores, manifests, strict=True):
        for slot in manifest.slots():
            if (path := store.path(slot)).exists():
                codes[slot.setting].append(read_result(path).code)
                twice += [str(slot)] * (finished.setdefault(slot, path) != path)
            elif (path := store.path(slot, "failed")).exists():
                failed[slot] = path
    for setting, own in codes.items():
        require_alike(setting, own, "`hdea compare` sets them side by side")
    if twice:
        warn(f"these are in more than one folder, and the first counts: {some(twice, 5, '; ')}")
    return {f"{p.parent.name}/{p.name}": p for p in (failed | finished).values()}


def _renew(whole: Manifest, seeds: dict[str, set[int]], out: Path) -> None:
    """It is a campaign of its own, to MLflow too."""
    whole.seed = min(map(min, seeds.values()))
    for item in whole.instances:
        own = sorted(seeds[item.name])
        item.runs = len(own)
        item.seeds = None if own == list(range(whole.seed, whole.seed + len(own))) else own
    whole.runs = min(item.runs for item in whole.instances)
    whole.asked |= {"seed": whole.seed, "runs": whole.runs}
    whole.id = uuid.uuid4().hex
    whole.created = round(time.time(), 3)
    whole.folder = os.path.abspath(out)
    whole.tracking_uri = public(resolve(None))
    whole.shard = None
