"""From what the user asks for to a manifest, and the check that a resumed campaign is unchanged."""

import copy
import hashlib
import logging
import os
import time
import uuid
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import asdict, replace
from pathlib import Path
from typing import Any

from experiments import sources
from experiments.campaign.manifest import Listed, Manifest, file_name
from experiments.campaign.options import CampaignFile, read_campaign_file, settings_of
from experiments.campaign.origin import origin
from experiments.sources import Source
from solver.errors import InputError, quote
from solver.formats.hints import Hints
from solver.model.instance import Instance
from solver.model.shop.objectives import Objective
from solver.running.spec import objective_of
from solver.version import version

log = logging.getLogger("hdea")

STAND_INS = [Source("generated", size) for size in ("10x10x8", "25x16x15", "50x20x25")]


def plan(
    given: Sequence[str | Instance],
    asked: dict[str, Any],
    hints: Hints,
    tracking_uri: str,
    experiment: str,
) -> tuple[Manifest, dict[str, Instance]]:
    what = [word for word in given if isinstance(word, str)]
    own_instances = _own(given)
    paths = [Path(word) for word in what if word.lower().endswith(".toml")]
    if len(paths) > 1:
        raise InputError("a campaign takes one campaign file, which may list several settings")
    file = read_campaign_file(paths[0]) if paths else CampaignFile([], {}, {}, {})
    base = paths[0].parent if paths else Path()
    if file.map and hints.map is None:
        hints = replace(hints, map=base / os.path.expanduser(file.map))
    settings = {
        name: _parameters(file.options | own | asked)
        for name, own in (file.settings or {"": {}}).items()
    }
    named = [source for word in file.instances for source in sources.expand(word, base, hints)]
    named += [
        s for word in what if Path(word) not in paths for s in sources.expand(word, hints=hints)
    ]
    named = list({source.absolute(): source for source in named}.values())
    instances, missing = _load(named, hints) if named or not own_instances else ({}, [])
    instances |= own_instances
    options = {"seed": 1, "runs": 1} | file.options | asked
    runs_of = {} if "runs" in asked else file.runs_of
    runs = {
        s.absolute(): n for word, n in runs_of.items() for s in sources.expand(word, base, hints)
    }
    listed = []
    for source, name in sources.distinct_names(instances).items():
        instance = instances[source]
        source = source.absolute()
        instance.name = name
        digests = instance.fingerprint(), _names_digest(instance)
        count = runs.get(source, options["runs"])
        for parameters in settings.values():
            # Refused now, and not in the night.
            objective_of(instance, parameters["front"] or parameters["objective"])
        _, best_known, best_known_for = instance.published
        own = instance.rules.objective or "makespan"
        listed.append(
            Listed(
                name,
                *source,
                *digests,
                best_known,
                count,
                own,
                best_known_for,
                instance.rules.clock and instance.rules.clock.iso(0),
            )
        )
    manifest = Manifest(
        id=uuid.uuid4().hex,
        created=round(time.time(), 3),
        version=version(),
        what=_absolute(what),
        asked=asked,
        campaign_file=os.path.abspath(paths[0]) if paths else None,
        campaign_file_content=file._asdict() if paths else None,
        hints=_hints_as_json(hints) | {"reading": hints.level},
        seed=options["seed"],
        runs=options["runs"],
        settings=settings,
        instances=listed,
        missing=missing,
        tracking_uri=tracking_uri,
        experiment=experiment,
        origin=origin(),
    )
    return manifest, {instance.name: instance for instance in instances.values()}


def _own(given: Sequence[str | Instance]) -> dict[Source, Instance]:
    """Instances given as objects are kept in the campaign's folder, so that it can be resumed."""
    found = {}
    for number, each in enumerate(dict.fromkeys(i for i in given if isinstance(i, Instance)), 1):
        source = Source("saved", f"instances/{number}-{file_name(each.name)}.json")
        found[source] = sources.with_published(copy.copy(each))
    return found


def _parameters(options: Mapping[str, Any]) -> dict[str, Any]:
    settings, island_settings = settings_of(options)
    return asdict(settings) | asdict(island_settings)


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


def _absolute(what: Sequence[str]) -> list[str]:
    return [os.path.abspath(word) if os.path.exists(word) else word.lower() for word in what]


def _hints_as_json(hints: Hints) -> dict[str, Any]:
    return asdict(hints) | {
        "map": hints.map and os.path.abspath(hints.map),
        "ignore_columns": list(hints.ignore_columns),
        "ignore_sheets": list(hints.ignore_sheets),
    }


def _names_digest(instance: Instance) -> str:
    names = "\n".join([*instance.jobs, *instance.machines, *(n or "" for n in instance.labels)])
    return hashlib.sha256(names.encode()).hexdigest()[:16]


def reload(
    manifest: Manifest,
    given: Sequence[str | Instance],
    asked: dict[str, Any],
    hints: Hints,
    folder: Path = Path(),
) -> dict[str, Instance]:
    """The campaign's instances. Refused if anything differs from when it began."""
    changes = [*_changed_options(manifest, asked, hints), *_changed_campaign_file(manifest)]
    what = [word for word in given if isinstance(word, str)]
    saved = [item.fingerprint for item in manifest.instances if item.kind == "saved"]
    if given and [instance.fingerprint() for instance in _own(given).values()] not in ([], saved):
        changes.append("other instances were given")
    if what and _absolute(what) != manifest.what:
        changes.append(f"the instances were {' '.join(manifest.what) or 'the default ones'}")
    listed = {
        Source(item.kind, str(folder / item.where) if item.kind == "saved" else item.where): item
        for item in manifest.instances
    }
    instances = {}
    # It goes on with the reading that it began with. Release 0.1 stored none, and 0.2 a null.
    stored = replace(Hints(**manifest.hints), reading=manifest.hints.get("reading", 1) or 2)
    for source, item in listed.items():
        instance = sources.load_all([source], replace(stored, earlier_start=item.start))[source]
        if (instance.rules.objective or "makespan") != item.objective:
            changes.append(f"the objective of {item.where} was {item.objective}")
        if (instance.fingerprint(), _names_digest(instance)) != (
            item.fingerprint,
            item.names_digest,
        ):
            changes.append(f"the instance {item.where} has changed")
        instance.name = item.name
        instances[item.name] = instance
    if changes:
        raise InputError(f"cannot resume, because the runs would not compare: {'; '.join(changes)}")
    if manifest.version != version():
        log.warning(
            f"Warning: hdea {manifest.version} began this campaign, and this is {version()}."
        )
    return instances


def _changed_options(manifest: Manifest, asked: dict[str, Any], hints: Hints) -> Iterator[str]:
    given = asked | {name: value for name, value in _hints_as_json(hints).items() if value}
    common = manifest.hints | {"seed": manifest.seed, "runs": manifest.runs}
    for name in given.keys() & {"objective", "front"}:
        given[name] = str(Objective.parse(given[name]))
    for name, now in given.items():
        before = [(common | parameters).get(name) for parameters in manifest.settings.values()]
        if differing := [value for value in before if value != now]:
            yield _change(name, differing[0], now)


def _changed_campaign_file(manifest: Manifest) -> Iterator[str]:
    """The manifest has all that is needed, so the file itself may be gone."""
    path = manifest.campaign_file
    if path and os.path.exists(path):
        before = dict(_flat(manifest.campaign_file_content))
        now = dict(_flat(read_campaign_file(Path(path))._asdict()))
        for name in sorted(before.keys() | now.keys()):
            if before.get(name) != now.get(name):
                change = _change(name.removeprefix("options."), before.get(name), now.get(name))
                yield f"in {path}, {change}"


def _flat(value: Any, name: str = "") -> Iterator[tuple[str, Any]]:
    if isinstance(value, dict) and value:
        for key, inner in value.items():
            yield from _flat(inner, f"{name}.{key}" if name else key)
    elif value != {}:
        yield name, value


def _change(name: str, before: object, now: object) -> str:
    def shown(value: object) -> str:
        return "not set" if value is None else quote(value).strip("'")

    return f"{name} was {shown(before)} and is now {shown(now)}"
