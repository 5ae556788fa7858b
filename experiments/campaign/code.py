"""The code that a campaign's settings name: leave to run it, and runs that other code has made."""

import shlex
from collections.abc import Iterable, Mapping
from dataclasses import replace
from typing import Any, cast

from experiments.campaign.manifest import Manifest
from experiments.campaign.options import settings_of
from experiments.campaign.request import CampaignRequest
from experiments.campaign.store import Store
from experiments.campaign.sweeps import choices
from solver.errors import InputError, quote, some, warn
from solver.formats.files import naming
from solver.own_code import programs
from solver.own_code.bundle import Bundle
from solver.own_code.packing import Origin, OwnAlgorithm
from solver.running.spec import code_of, with_its_code
from solver.search.settings import Settings

_ADVICE = "For the new code, add a setting or begin a new folder"


def code_in(parameters: Mapping[str, Any]) -> Any:
    """Its command, or an algorithm that is not hdea's; or None."""
    algorithm = parameters.get("algorithm") or ""
    is_own = not isinstance(algorithm, str) or ":" in algorithm
    return parameters.get("command") or (algorithm if is_own else None)


def named_by_the_user(request: CampaignRequest) -> list[Any]:
    """In flags or arguments, which is leave enough."""
    layers = request.asked, *request.settings.values()
    stated = ((key, own[key]) for own in layers for key in ("algorithm", "command") if key in own)
    return [
        list(map(str, each)) if key == "command" else each
        for key, value in stated
        for each in choices(key, value)
    ]


def require_leave(manifest: Manifest, settings: Iterable[str], request: CampaignRequest) -> None:
    named = named_by_the_user(request)
    unasked: dict[str, None] = {}
    for name in settings:
        code = code_in(manifest.settings[name])
        if code and not isinstance(code, OwnAlgorithm) and code not in named:
            is_program = isinstance(code, list)
            what = (
                f"program {shlex.join(map(str, code))!r}" if is_program else f"algorithm {code!r}"
            )
            unasked[f"the {what}, from {manifest.folders.get(name, '.')!r}"] = None
    if unasked and not request.allow_code:
        raise InputError(
            f"this campaign would run {some(list(unasked), 20, '; ')}. That code can do whatever "
            "you can, so read it first, and then give --allow-code (in Python, allow_code=True)"
        )


def own_part(code: str | None) -> str:
    """Of a result's `code`: the hash of its algorithm or program, if it is not hdea's."""
    return (code or "").partition("+")[2]


def require_alike(setting: str, codes: Iterable[str | None], advice: str) -> None:
    if len(own := sorted(set(map(own_part, codes)))) > 1:
        whose = f"the setting {quote(setting)}" if setting else "the algorithm"
        raise InputError(
            f"the code of {whose} has changed ({' and '.join(own)}), and runs of unlike code "
            f"are not pooled. {advice}"
        )


def _bundle(settings: Settings, origin: Origin) -> Bundle:
    if settings.command:
        words = [*settings.command, *(settings.data or ())]
        return programs.bundle_of(*programs.placed(words, origin))
    return cast(Bundle, settings.algorithm.bundle)


def as_before(
    store: Store, manifest: Manifest, name: str, codes: list[str | None], allow_code: bool
) -> tuple[Settings, Origin]:
    """A setting with its code loaded, of which the folder keeps a copy.

    If the code has changed since the runs with these `codes`, that copy is used. It needs leave
    as any code from a folder does, unless it differs only in comments from what the user has.
    """
    stated, origin = settings_of(manifest.settings[name])[0], Origin(manifest.folders.get(name))
    if not code_in(manifest.settings[name]):
        return stated, origin
    earlier = own_part(codes[0]) if codes else ""
    copy = store.code_path(earlier)
    kept = Origin(copy=copy.absolute()) if copy.is_dir() else None
    try:
        settings = with_its_code(stated, origin)
    except InputError:
        if not (kept and allow_code):
            raise
    else:
        own = own_part(code_of(settings, origin))
        if own == earlier or not earlier:
            with naming(store.code_path(own)):
                _bundle(settings, origin).copy(store.code_path(own))
        if own == earlier or not kept:
            require_alike(name, [*codes, code_of(settings, origin)], _ADVICE)
            return settings, origin
        if not allow_code and Bundle.of_copy(copy).meaning() != _bundle(settings, origin).meaning():
            advice = f"--allow-code goes on with the copy in {copy}. {_ADVICE}"
            require_alike(name, [*codes, code_of(settings, origin)], advice)
    if stated.algorithm.startswith("__main__:"):
        require_alike(name, [*codes, code_of(stated, origin)], _ADVICE)
    assert kept
    settings = with_its_code(replace(stated, algorithm=str(stated.algorithm)), kept)
    require_alike(name, [*codes, code_of(settings, kept)], f"So has its copy. {_ADVICE}")
    warn(f"the code of {name or 'this campaign'} has changed, so its runs use the copy in {copy}")
    return settings, kept


def unlike(name: str, codes: Iterable[str | None]) -> str | None:
    """A warning, if these runs are of more than one code."""
    if len(found := {code or "one with no hash" for code in codes}) < 2:
        return None
    return f"the runs of {name or 'this campaign'} were made by unlike code: {some(sorted(found))}"
