"""The code that a campaign's settings name: leave to run it, and runs that other code has made."""

import shlex
from collections.abc import Iterable, Mapping
from typing import Any

from experiments.campaign.manifest import Manifest
from experiments.campaign.request import CampaignRequest
from experiments.campaign.sweeps import choices
from solver.errors import InputError, quote, some
from solver.search.own_code import OwnAlgorithm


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


def unlike(name: str, codes: Iterable[str | None]) -> str | None:
    """A warning, if these runs are of more than one code."""
    if len(found := {code or "one before 0.3" for code in codes}) < 2:
        return None
    return f"the runs of {name or 'this campaign'} were made by unlike code: {some(sorted(found))}"
