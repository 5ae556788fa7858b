"""Going on with a campaign: what may be added to it, and what must be as it was."""

import logging
import os
from collections.abc import Iterator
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
from experiments.campaign.sweeps import overlaid, stated_settings
from experiments.sources import Source
from solver.errors import InputError, quote
from solver.formats.hints import Hints
from solver.model.instance import Instance
from solver.search.own_code import OwnAlgorithm
from solver.version import version

log = logging.getLogger("hdea")


def stored_hints(manifest: Manifest) -> Hints:
    """It goes on with the reading that it began with. Release 0.1 stored none, and 0.2 a null."""
    return replace(Hints(**manifest.hints), reading=manifest.hints.get("reading", 1) or 2)


def load(manifest: Manifest, item: Listed, folder: Path) -> Instance:
    source = Source(item.kind, str(folder / item.where) if item.kind == "saved" else item.where)
    hints = replace(stored_hints(manifest), earlier_start=item.start)
    instance = sources.load_all([source], hints)[source]
    instance.name = item.name
    return instance


def changes_of(item: Listed, instance: Instance) -> Iterator[str]:
    if (instance.rules.objective or "makespan") != item.objective:
        yield f"the objective of {item.where} was {item.objective}"
    digests = instance.fingerprint(), planning.names_digest(instance)
    if digests != (item.fingerprint, item.names_digest):
        yield f"the instance {item.where} has changed"


def reload(
    manifest: Manifest, request: CampaignRequest, folder: Path = Path()
) -> dict[str, Instance]:
    """The campaign's instances, once further seeds, instances and settings are in its manifest.

    Refused if anything that is there already has changed.
    """
    resumed = _Resumed(manifest, request)
    instances = {item.name: load(manifest, item, folder) for item in manifest.instances}
    changes = [*resumed.changes()]
    changes += [c for item in manifest.instances for c in changes_of(item, instances[item.name])]
    if changes:
        listed = "; ".join(dict.fromkeys(changes))
        raise InputError(f"cannot resume, because the runs would not compare: {listed}")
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
        if self.is_another_file and self.path and "" in self.are and not self._twin(self.are[""]):
            self.are = {self.path.stem: self.are[""]}

    def _twin(self, options: Options) -> list[str]:
        """The campaign's settings that are this one."""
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
                new[name] = options
        islands = {own["islands"] for own in manifest.settings.values()}
        planning.add_settings(manifest, new, request, self.path)
        for name in new if len(islands) == 1 else ():
            manifest.settings[name]["islands"] = manifest.settings[name]["islands"] or min(islands)
        instances = self._add_instances()
        if self.path and not self.is_another_file:
            manifest.campaign_file_content = self.file._asdict()
        return instances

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
        hints = stored_hints(manifest)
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
