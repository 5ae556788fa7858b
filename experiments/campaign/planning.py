"""From what the user asks for to a manifest."""

import copy
import hashlib
import json
import logging
import os
import time
import uuid
from collections import defaultdict
from collections.abc import Mapping, Sequence
from dataclasses import asdict, replace
from itertools import chain, count
from pathlib import Path
from typing import Any

from experiments import sources
from experiments.campaign.code import code_in, named_by_the_user, require_leave
from experiments.campaign.manifest import Listed, Manifest, file_name
from experiments.campaign.options import (
    BY_INSTANCE,
    CampaignFile,
    Options,
    parameters_of,
    read_campaign_file,
    settings_of,
)
from experiments.campaign.origin import origin
from experiments.campaign.request import CampaignRequest
from experiments.campaign.sweeps import made_equal, stated_settings
from experiments.sources import Source
from solver.errors import InputError
from solver.formats.hints import Hints
from solver.model.instance import Instance
from solver.own_code.packing import Origin, OwnAlgorithm
from solver.running.spec import objective_of, with_its_code
from solver.version import version

log = logging.getLogger("hdea")

STAND_INS = [Source("generated", size) for size in ("10x10x8", "25x16x15", "50x20x25")]


def plan(request: CampaignRequest, tracking_uri: str = "") -> tuple[Manifest, dict[str, Instance]]:
    path, file = campaign_file_of(request)
    hints = request.hints
    if path and file.map and hints.map is None:
        hints = replace(hints, map=path.parent / os.path.expanduser(file.map))
    options = {"seed": 1, "runs": 1} | file.options | request.asked
    manifest = Manifest(
        id=uuid.uuid4().hex,
        created=round(time.time(), 3),
        version=version(),
        what=absolute([word for word in request.what if isinstance(word, str)]),
        asked=as_json(request.asked),
        campaign_file=os.path.abspath(path) if path else None,
        campaign_file_content=file._asdict() if path else None,
        hints=hints_as_json(hints),
        seed=options["seed"],
        runs=options["runs"],
        settings={},
        instances=[],
        missing=[],
        tracking_uri=tracking_uri,
        experiment=request.experiment or "hdea",
        origin=origin(),
        shard=request.shard,
    )
    named = request.settings or file.settings
    add_settings(manifest, stated_settings(file.options, named, request.asked), request, path)
    _require_distinct(manifest, stated_settings(file.options, named, {}), request.asked)
    wanted = sources_of(request, path, file, hints)
    own = objects_in(request.what)
    loaded, manifest.missing = _load(wanted, hints) if wanted or not own else ({}, [])
    instances = add_instances(manifest, loaded | own, request, path, file, hints)
    require_sense(manifest, instances)
    return manifest, instances


def campaign_file_of(request: CampaignRequest) -> tuple[Path | None, CampaignFile]:
    paths = [Path(w) for w in request.what if isinstance(w, str) and w.lower().endswith(".toml")]
    if len(paths) > 1:
        raise InputError("a campaign takes one campaign file, which may list several settings")
    return (
        (paths[0], read_campaign_file(paths[0])) if paths else (None, CampaignFile([], {}, {}, {}))
    )


def sources_of(
    request: CampaignRequest, path: Path | None, file: CampaignFile, hints: Hints
) -> list[Source]:
    of_file = file.instances if request.instances is None else request.instances
    words = [(word, path.parent) for word in of_file if path]
    words += [(w, Path()) for w in request.what if isinstance(w, str) and Path(w) != path]
    named = (source for word, base in words for source in sources.expand(word, base, hints))
    return list({source.absolute(): source for source in named}.values())


def add_settings(
    manifest: Manifest, stated: Mapping[str, Options], request: CampaignRequest, path: Path | None
) -> None:
    """An algorithm of one's own is loaded now, so that its faults show before any run."""
    users = named_by_the_user(request)
    for name, options in stated.items():
        manifest.settings[name] = parameters = parameters_of(options)
        code = code_in(parameters)
        if code and not isinstance(code, OwnAlgorithm):
            is_the_files = path and code not in users
            manifest.folders[name] = os.path.abspath(path.parent if path and is_the_files else "")
    require_leave(manifest, stated, request)
    for name in stated:
        with_its_code(settings_of(manifest.settings[name])[0], Origin(manifest.folders.get(name)))


def _require_distinct(manifest: Manifest, unflagged: Mapping[str, Options], flags: Options) -> None:
    """A flag may also give one setting what another has by default."""
    first: dict[str, str] = {}
    for name in unflagged if flags else ():
        if name in manifest.settings:
            other = first.setdefault(repr(manifest.settings[name]), name)
            if parameters_of(unflagged[other]) != parameters_of(unflagged[name]):
                raise made_equal(other, name)


def add_instances(
    manifest: Manifest,
    loaded: dict[Source, Instance],
    request: CampaignRequest,
    path: Path | None,
    file: CampaignFile,
    hints: Hints,
) -> dict[str, Instance]:
    """Returns them by name."""
    own = defaultdict[Source | str, Options](dict)
    objects = {instance.name for source, instance in loaded.items() if source.kind == "saved"}
    for key, name in BY_INSTANCE.items():
        of_file = {} if name in request.asked or not path else getattr(file, key)
        for table, base in ((of_file, path and path.parent), (request.asked.get(key, {}), None)):
            for word, value in table.items():
                named = [word] if word in objects else sources.expand(word, base or Path(), hints)
                for each in named:
                    own[each if isinstance(each, str) else each.absolute()][name] = value
    taken = {item.name for item in manifest.instances}
    for source, name in sources.distinct_names(loaded).items():
        instance = loaded[source]
        given = own[instance.name if source.kind == "saved" else source.absolute()]
        names = chain([name], (f"{name} ({number})" for number in count(2)))
        instance.name = next(each for each in names if each not in taken)
        listed = Listed(
            instance.name,
            *source.absolute(),
            fingerprint=instance.fingerprint(),
            names_digest=names_digest(instance),
            best_known=instance.published.best_known,
            runs=given.get("runs", manifest.runs),
            objective=instance.rules.objective or "makespan",
            best_known_for=instance.published.objective,
            start=instance.rules.clock and instance.rules.clock.iso(0),
            own={name: value for name, value in given.items() if name != "runs"},
            kept=source.where if source.kind == "saved" else None,
            doubts=list(instance.doubts),
        )
        manifest.instances.append(listed)
    return {instance.name: instance for instance in loaded.values()}


def require_sense(manifest: Manifest, instances: Mapping[str, Instance]) -> None:
    """Refused now, and not in the night."""
    objectives = {own.get("front") or own.get("objective") for own in manifest.settings.values()}
    for instance in instances.values():
        for objective in objectives:
            objective_of(instance, objective)


def as_json(options: Options) -> Options:
    """An algorithm that is an object becomes its name."""
    return dict(json.loads(json.dumps(options, default=_in_words)))


def _in_words(value: Any) -> Any:
    if hasattr(value, "evolve"):
        return OwnAlgorithm.of(value)
    return list(value) if isinstance(value, range) else str(value)


def objects_in(given: Sequence[str | Instance], first: int = 1) -> dict[Source, Instance]:
    """Instances given as objects are kept in the campaign's folder, so that it can be resumed."""
    found = {}
    for number, each in enumerate(
        dict.fromkeys(i for i in given if isinstance(i, Instance)), first
    ):
        source = Source("saved", f"instances/{number}-{file_name(each.name)}.json")
        found[source] = sources.with_published(copy.copy(each))
    return found


def _load(named: list[Source], hints: Hints) -> tuple[dict[Source, Instance], list[str]]:
    if named:
        return sources.load_all(named, hints), []
    instances, missing = sources.load_available(sources.expand("paper"), hints)
    if missing:
        log.warning(
            f"Warning: {sources.describe_missing(missing)} "
            f"Running the other {len(instances)} and three generated shops instead."
        )
        instances |= sources.load_all(STAND_INS, hints)
    return instances, list(missing)


def absolute(what: Sequence[str]) -> list[str]:
    return [os.path.abspath(word) if os.path.exists(word) else word.lower() for word in what]


def hints_as_json(hints: Hints) -> dict[str, Any]:
    return asdict(hints) | {
        "map": hints.map and os.path.abspath(hints.map),
        "ignore_columns": list(hints.ignore_columns),
        "ignore_sheets": list(hints.ignore_sheets),
    }


def names_digest(instance: Instance) -> str:
    names = "\n".join([*instance.jobs, *instance.machines, *(n or "" for n in instance.labels)])
    return hashlib.sha256(names.encode()).hexdigest()[:16]
