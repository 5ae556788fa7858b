"""What a campaign can be told, by flags and arguments or by a TOML file."""

import tomllib
from collections.abc import Iterable, Mapping
from dataclasses import asdict
from pathlib import Path
from typing import Any, NamedTuple

from experiments.campaign.sweeps import choices, stated_settings
from islands.settings import IslandSettings
from solver.errors import InputError, nearest, plain, quote, require_format, require_whole
from solver.formats.encodings import decode
from solver.formats.files import naming, read_bytes
from solver.model.shop.names import as_label
from solver.model.shop.values import within
from solver.search.settings import Settings

FORMAT = 1
PARAMETERS = Settings.names() + IslandSettings.names()
BY_INSTANCE = {"runs_of": "runs", "time_limit_of": "time_limit", "target_of": "target"}
OPTIONS = (*PARAMETERS, "runs", "seed")
Options = dict[str, Any]


class CampaignFile(NamedTuple):
    instances: list[str]
    options: Options
    runs_of: dict[str, int]
    settings: dict[str, Options]  # by name
    map: str | None = None
    time_limit_of: Mapping[str, float] = {}
    target_of: Mapping[str, Any] = {}
    tune: Mapping[str, Any] = {}


def settings_of(parameters: Mapping[str, Any]) -> tuple[Settings, IslandSettings]:
    return Settings.among(parameters), IslandSettings.among(parameters)


def parameters_of(options: Mapping[str, Any]) -> Options:
    """Every one, with the defaults."""
    settings, island_settings = settings_of(options)
    return settings.to_dict() | asdict(island_settings.under(settings))


def checked(
    options: Mapping[str, Any], known: Iterable[str] = OPTIONS, algorithm: Any = None
) -> Options:
    """The options that are given, under their Python names. A misspelt one is refused.

    A parameter of one's own algorithm may stand among them, and is moved into `set`.
    """
    given: Options = {
        name.replace("-", "_"): plain(value) for name, value in options.items() if value is not None
    }
    algorithms = choices("algorithm", given.get("algorithm", algorithm or "memetic"))
    is_own = any(not isinstance(each, str) or ":" in each for each in algorithms)
    if not isinstance(given.get("set", {}), Mapping):
        raise InputError("set must be a table of names and values")
    for name in sorted(given.keys() - set(known)):
        if name in OPTIONS or not (is_own or ("paper" in algorithms and name in ("Pm", "F"))):
            raise InputError(f"{quote(name)} is not a setting here.{nearest(name, known)}")
        given["set"] = {**given.get("set", {}), name: given.pop(name)}
    require_whole("runs", given.get("runs", 1), 1, 1_000_000)
    require_whole("the seed", given.get("seed", 1), 0, 2**62)
    for key in given.keys() & BY_INSTANCE.keys():
        if not isinstance(given[key], Mapping):
            raise InputError(f"{key} must be a table of instances or suites, with a value for each")
        for word, value in given[key].items():
            with within(f"{key}.{word}"):
                settings_of(checked({BY_INSTANCE[key]: value}))
    return given


def read_campaign_file(path: Path) -> CampaignFile:
    with naming(path):
        try:
            data = tomllib.loads(decode(read_bytes(path), None))
        except (tomllib.TOMLDecodeError, RecursionError) as error:
            raise InputError(f"not valid TOML: {error}") from None
        require_format(data.pop("format", FORMAT), FORMAT)
        data = checked(data, (*OPTIONS, *BY_INSTANCE, "instances", "settings", "map", "tune"))
        instances = words_in(data.pop("instances", []), "instances")
        if not isinstance(map_file := data.pop("map", None), str | None):
            raise InputError("map must be the name of a file")
        if not isinstance(tune := data.pop("tune", {}), dict):
            raise InputError("tune must be a table, headed [tune]")
        by_instance = {key: data.pop(key, {}) for key in BY_INSTANCE}
        settings = named_settings(data.pop("settings", []), data.get("algorithm"))
        for options in stated_settings(data, settings, {}).values():
            settings_of(options)
        return CampaignFile(
            instances, data, settings=settings, map=map_file, tune=tune, **by_instance
        )


def words_in(given: Any, what: str) -> list[str]:
    words = [given] if isinstance(given, str) else given
    if not isinstance(words, list) or not all(isinstance(word, str) for word in words):
        raise InputError(f"{what} must be a list of names and paths")
    return words


def named_settings(tables: Any, algorithm: Any = None) -> dict[str, Options]:
    """From a list of tables that may have a `name`, or from a dict of them by name."""
    if isinstance(tables, Mapping) and all(isinstance(own, Mapping) for own in tables.values()):
        tables = [{**own, "name": name} for name, own in tables.items()]
    if not isinstance(tables, list | tuple) or not all(isinstance(t, Mapping) for t in tables):
        raise InputError("each setting must be a table headed [[settings]], or in Python a dict")
    settings = {}
    for number, table in enumerate(map(dict, tables), 1):
        name = as_label(table.pop("name", f"setting {number}"))
        if name in settings:
            raise InputError(f"two settings are named {quote(name)}")
        settings[name] = checked(table, PARAMETERS, algorithm)
    return settings
