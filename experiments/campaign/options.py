"""What a campaign can be told, by flags and arguments or by a TOML file."""

import tomllib
from collections.abc import Iterable, Mapping
from pathlib import Path
from typing import Any, NamedTuple

from islands.settings import IslandSettings
from solver.errors import InputError, nearest, plain, quote, require_format, require_whole
from solver.formats.encodings import decode
from solver.formats.files import naming, read_bytes
from solver.model.shop.names import as_label
from solver.search.settings import Settings

FORMAT = 1
PARAMETERS = Settings.names() + IslandSettings.names()
OPTIONS = (*PARAMETERS, "runs", "seed")


class CampaignFile(NamedTuple):
    instances: list[str]
    options: dict[str, Any]
    runs_of: dict[str, int]
    settings: dict[str, dict[str, Any]]  # by name
    map: str | None = None


def settings_of(parameters: Mapping[str, Any]) -> tuple[Settings, IslandSettings]:
    return Settings.among(parameters), IslandSettings.among(parameters)


def checked(options: Mapping[str, Any], known: Iterable[str] = OPTIONS) -> dict[str, Any]:
    """The options that are given, under their Python names. A misspelt one is refused."""
    given = {
        name.replace("-", "_"): plain(value) for name, value in options.items() if value is not None
    }
    for name in given.keys() - set(known):
        raise InputError(f"{quote(name)} is not a setting here.{nearest(name, known)}")
    require_whole("runs", given.get("runs", 1), 1, 1_000_000)
    require_whole("the seed", given.get("seed", 1), 0, 2**62)
    return given


def read_campaign_file(path: Path) -> CampaignFile:
    with naming(path):
        try:
            data = tomllib.loads(decode(read_bytes(path), None))
        except (tomllib.TOMLDecodeError, RecursionError) as error:
            raise InputError(f"not valid TOML: {error}") from None
        require_format(data.pop("format", FORMAT), FORMAT)
        data = checked(data, (*OPTIONS, "instances", "runs_of", "settings", "map"))
        instances = data.pop("instances", [])
        runs_of = data.pop("runs_of", {})
        if not isinstance(map_file := data.pop("map", None), str | None):
            raise InputError("map must be the name of a file")
        instances = [instances] if isinstance(instances, str) else instances
        if not isinstance(instances, list) or not all(isinstance(word, str) for word in instances):
            raise InputError("instances must be a list of names and paths")
        if not isinstance(runs_of, dict):
            raise InputError("runs_of must be a table of instances or suites, and their runs")
        for word, runs in runs_of.items():
            require_whole(f"runs_of.{word}", runs, 1, 1_000_000)
        settings = _named_settings(data.pop("settings", []))
        for own in settings.values() or [{}]:
            settings_of(data | own)
        return CampaignFile(instances, data, runs_of, settings, map_file)


def _named_settings(tables: Any) -> dict[str, dict[str, Any]]:
    if not isinstance(tables, list) or not all(isinstance(table, dict) for table in tables):
        raise InputError("each setting must be a table headed [[settings]]")
    settings = {}
    for number, table in enumerate(tables, 1):
        name = as_label(table.pop("name", f"setting {number}"))
        if name in settings:
            raise InputError(f"two settings are named {quote(name)}")
        settings[name] = checked(table, PARAMETERS)
    return settings
