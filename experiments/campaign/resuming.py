"""Going on with a campaign: what may be added to it, and what must be as it was."""

import logging
import os
import warnings
from collections.abc import Iterator
from contextlib import suppress
from dataclasses import replace
from pathlib import Path
from typing import Any

from experiments import sources
from experiments.campaign import planning
from experiments.campaign.manifest import Listed, Manifest
from experiments.campaign.options import (
    BY_INSTANCE,
    CampaignFile,
    Options,
    parameters_of,
    read_campaign_file,
)
from experiments.campaign.request import CampaignRequest
from experiments.campaign.store import Store
from experiments.campaign.sweeps import overlaid, stated_settings
from experiments.catalog.entries import entries
from experiments.sources import Source
from solver import limits
from solver.errors import InputError, quote, warn
from solver.formats.encodings import decode
from solver.formats.files import naming, read_bytes
from solver.formats.hints import Hints
from solver.formats.json import json_text, own_json
from solver.model.instance import Instance
from solver.own_code.packing import OwnAlgorithm
from solver.version import version

log = logging.getLogger("hdea")

BUDGET = ("time_limit", "generations", "evaluations")
STOPS = ("stall_limit", "target", "stop_at_bound")


class Changed(InputError):
    """An instance is no longer the one that the campaign has run."""


def load(manifest: Manifest, item: Listed, folder: Path) -> Instance:
    """From the campaign's own copy. One of format 1 or 2 has none, and its file is read again."""
    if not item.kept:
        return _from_its_source(manifest, item)
    with naming(path := Store(folder).instance_path(item)):
        instance = own_json.parse(
            json_text.loads(decode(read_bytes(path, limits.KEPT_BYTES), None)), item.name
        )
    instance.doubts = list(item.doubts)
    entry = entries().get(item.where) if item.kind == "catalog" else None
    return _as_listed(sources.with_published(instance, entry), item, f"{item.kept} has changed")


def _from_its_source(manifest: Manifest, item: Listed) -> Instance:
    source = Source(item.kind, item.where)
    hints = replace(Hints(**manifest.hints), earlier_start=item.start)
    change = f"{item.where} has changed"
    if item.kind == "file" and manifest.version != version():
        change += f", or now reads otherwise than in hdea {manifest.version}"
    try:
        return _as_listed(sources.load_all([source], hints)[source], item, change)
    except InputError as error:
        if isinstance(error, Changed) or item.kind != "file" or not os.path.exists(item.where):
            raise
        raise Changed(f"the instance {change}: {error}") from None


def _as_listed(instance: Instance, item: Listed, change: str) -> Instance:
    instance.name = item.name
    digests = instance.fingerprint(), planning.names_digest(instance)
    if digests != (item.fingerprint, item.names_digest):
        raise Changed(f"the instance {change}")
    if (instance.rules.objective or "makespan") != item.objective:
        raise Changed(f"the instance {change}: its objective was {item.objective}")
    return instance


def _warn_of_edits(manifest: Manifest) -> None:
    for item in manifest.instances:
        if item.kept and item.kind == "file":
            try:
                with warnings.catch_warnings(action="ignore"):
                    _from_its_source(manifest, item)
            except Changed:
                warn(f"{item.where} has changed. The campaign goes on with its copy, {item.kept}")
            except InputError:
                continue  # it is gone, and is not needed


def reload(
    manifest: Manifest, request: CampaignRequest, folder: Path = Path()
) -> dict[str, Instance]:
    """The campaign's instances, once further seeds, instances and settings are in its manifest.

    Refused if anything that is there already has changed.
    """
    resumed = _Resumed(manifest, request)
    changes = [*resumed.changes()]
    instances = {}
    for item in manifest.instances:
        try:
            instances[item.name] = load(manifest, item, folder)
        except Changed as change:
            changes.append(str(change))
    if changes:
        listed = "; ".join(dict.fromkeys(changes))
        raise InputError(f"cannot resume, because the runs would not compare: {listed}")
    _warn_of_edits(manifest)
    instances |= resumed.extend()
    planning.require_sense(manifest, instances)
    if manifest.version != version():
        log.warning(
            f"Warning: hdea {manifest.version} began this campaign, and this is {version()}."
        )
    return instances


class _Resumed:
    def __init__(self, manifest: Manifest, request: CampaignRequest) -> None:
        self.manifest = manifest
        self.request = request
        self.before = CampaignFile([], {}, {}, {})._replace(**manifest.campaign_file_content or {})
        self.path, self.file = planning.campaign_file_of(request)
        own = manifest.campaign_file
        self.is_another_file = bool(self.path) and os.path.abspath(self.path or "") != own
        if not self.path:  # the manifest has all that is needed, so the file itself may be gone
            self.path = Path(own) if own and os.path.exists(own) else None
            self.file = read_campaign_file(self.path) if self.path else self.before
        self.were = stated_settings(self.before.options, self.before.settings, manifest.asked)
        # Flags that gave the first file's settings do not reach another file's.
        flags = request.asked if self.is_another_file else overlaid(manifest.asked, request.asked)
        self.are = stated_settings(self.file.options, request.settings or self.file.settings, flags)
        if self.is_another_file and self.path and "" in self.are:
            name = next(iter(self._twin(self.are[""])), self.path.stem)
            self.are = {name: self.are[""]}

    def _twin(self, options: Options) -> list[str]:
        """The campaign's settings that are this one."""
        with suppress(InputError):
            options = self._with_its_budget(options)
        wanted = parameters_of(options)
        return [
            name
            for name, stored in self.manifest.settings.items()
            if parameters_of(stored) == wanted | {"islands": wanted["islands"] or stored["islands"]}
        ]

    def changes(self) -> Iterator[str]:
        manifest, request = self.manifest, self.request
        for name, now in planning.hints_as_json(request.hints).items():
            if now and now != manifest.hints.get(name):
                yield _change(name, manifest.hints.get(name), now)
        seed = (self.file.options | manifest.asked | request.asked).get("seed", manifest.seed)
        for name, before, now in (
            ("seed", manifest.seed, seed),
            ("the shard", manifest.shard, request.shard or manifest.shard),
        ):
            if before != now:
                yield _change(name, before, now)
        if self._runs() < manifest.runs:
            yield _change("runs", manifest.runs, self._runs()) + ", and seeds can only be added"
        for name, options in self.are.items():
            if name in manifest.settings:
                yield from self._changes_of(name, options)
        for key in () if self.is_another_file else ("map", "time_limit_of", "target_of"):
            before, now = getattr(self.before, key), getattr(self.file, key)
            if before != now and (key == "map" or not before.items() <= now.items()):
                yield f"in {self.path}, {_change(key, before, now)}"

    def _changes_of(self, name: str, options: Options) -> Iterator[str]:
        """Only what is or was stated counts: a default may differ from one version to the next."""
        stored, wanted = self.manifest.settings[name], planning.as_json(parameters_of(options))
        stated = {*options, *self.were.get(name, ())} - {*BY_INSTANCE, "runs", "seed"}
        is_object = isinstance(parameters_of(options)["algorithm"], OwnAlgorithm)
        is_named_only = "algorithm" in self.manifest.asked and "algorithm" not in self.request.asked
        if is_object:
            stated.add("set")  # its fields
        elif is_named_only and "set" not in self.request.asked:
            stated.discard("set")  # which the flags of the first time have settled
        for key in sorted(stated):
            if wanted.get(key) != stored.get(key) and (key != "islands" or wanted[key]):
                place = f"in {self.path}, " if self.path and key not in self.request.asked else ""
                yield place + _change(key, stored.get(key), wanted.get(key))

    def _runs(self) -> int:
        of_file = self.file.options.get("runs", 0)
        is_new = of_file and (self.is_another_file or of_file != self.before.options.get("runs"))
        least = max(of_file, self.manifest.runs * self.is_another_file) if is_new else None
        return int(self.request.asked.get("runs") or least or self.manifest.runs)

    def extend(self) -> dict[str, Instance]:
        """Returns the instances that are new."""
        manifest, request = self.manifest, self.request
        self._add_seeds()
        new = {}
        for name, options in self.are.items():
            known = [name] if name in manifest.settings else self._twin(options)
            algorithm = parameters_of(options)["algorithm"]
            for each in known if isinstance(algorithm, OwnAlgorithm) else ():
                manifest.settings[each]["algorithm"] = algorithm  # with its code
            if not known and (name not in self.were or request.settings) and (name or options):
                new[name] = self._with_its_budget(options)
        islands = {own["islands"] for own in manifest.settings.values()}
        planning.add_settings(manifest, new, request, self.path)
        for name in new if len(islands) == 1 else ():
            manifest.settings[name]["islands"] = manifest.settings[name]["islands"] or min(islands)
        instances = self._add_instances()
        if self.path and not self.is_another_file:
            manifest.campaign_file_content = self.file._asdict()
        return instances

    def _with_its_budget(self, options: Options) -> Options:
        """A further setting that states no budget gets the campaign's, so that its runs compare."""
        if options.keys() & set(BUDGET):
            return options
        budgets = [
            {name: own[name] for name in BUDGET + STOPS if own.get(name) is not None}
            for own in self.manifest.settings.values()
        ]
        if any(budget != budgets[0] for budget in budgets):
            raise InputError(
                "this campaign's settings have unlike budgets, so a further one must state its "
                "own: a time limit, generations or evaluations"
            )
        return budgets[0] | options

    def _add_seeds(self) -> None:
        manifest, runs = self.manifest, self._runs()
        for item in (
            manifest.instances if runs > manifest.runs or "runs" in self.request.asked else ()
        ):
            if item.seeds:
                item.seeds += [max(item.seeds) + n + 1 for n in range(runs - item.runs)]
            item.runs = max(item.runs, runs)
        manifest.runs = runs

    def _add_instances(self) -> dict[str, Instance]:
        manifest, request = self.manifest, self.request
        hints = Hints(**manifest.hints)
        are_new = [
            w for w in self.file.instances if self.is_another_file or w not in self.before.instances
        ]
        file = self.file._replace(instances=are_new)
        known = {Source(item.kind, item.where) for item in manifest.instances}
        named = planning.sources_of(replace(request, instances=None), self.path, file, hints)
        loaded = sources.load_all([each for each in named if each.absolute() not in known], hints)
        loaded |= planning.objects_in(request.what, len(manifest.instances) + 1)
        there = {(item.fingerprint, item.names_digest) for item in manifest.instances}
        loaded = {
            source: instance
            for source, instance in loaded.items()
            if (instance.fingerprint(), planning.names_digest(instance)) not in there
        }
        asked = {key: manifest.asked[key] for key in BY_INSTANCE.keys() & manifest.asked.keys()}
        request = replace(request, asked=asked | request.asked)
        return (
            planning.add_instances(manifest, loaded, request, self.path, file, hints)
            if loaded
            else {}
        )


def _change(name: str, before: Any, now: Any) -> str:
    def shown(value: Any) -> str:
        return "not set" if value is None else quote(value).strip("'")

    return f"{name} was {shown(before)} and is now {shown(now)}"
