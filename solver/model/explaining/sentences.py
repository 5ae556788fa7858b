"""A job's parts in a planner's words."""

from collections import defaultdict
from collections.abc import Iterable, Sequence

from solver.errors import some
from solver.model.explaining.parts import MOST_NAMED, Part
from solver.model.schedule.wording import Wording
from solver.model.shop.times import Exact

_IDLE = {
    "past": "not begun when the plan was made",
    "pin": "waiting for its pinned start",
    "max_wait": "held back, so that it does not wait too long afterwards",
    "unbroken": "waiting for a stretch long enough to run without a pause",
    "sequence": "waiting for its turn, while the machine is kept for other work",
    "": "waiting, with nothing in its way",
}
_OTHERS = {
    "work": "being worked on",
    "closed": "standing while machines or people are off, as at night",
    "changeover": "waiting for changeovers",
    "wait": "resting between steps, as for drying",
    "transport": "in transport",
    "release": "waiting for material",
}


def cause(kind: str, name: str, jobs: Iterable[str]) -> str:
    if kind in ("machine", "resource"):
        ahead = list(jobs)
        named = (
            some(ahead, 3) if len(ahead) < MOST_NAMED else f"{', '.join(ahead[:3])} and many more"
        )
        return f"in the queue for {name}, behind {named}"
    if kind == "downtime":
        return f"standing while {name} is down"
    if kind == "job":
        return f"waiting for order {name}"
    return _IDLE[name] if kind == "idle" else _OTHERS[kind]


def _kind(part: Part) -> str:
    return "downtime" if part.is_downtime else part.kind


def shares(parts: Sequence[Part], words: Wording) -> list[tuple[str, str]]:
    """How long for each cause, the longest first."""
    lengths = defaultdict[tuple[str, str], Exact](int)
    jobs = defaultdict[tuple[str, str], dict[str, None]](dict)
    for part in parts:
        key = _kind(part), "" if _kind(part) in _OTHERS else part.name
        lengths[key] += part.end - part.begin
        jobs[key] |= part.jobs
    keys = sorted(lengths, key=lambda key: -lengths[key])
    return [(words.length(lengths[key]), cause(*key, jobs[key])) for key in keys]


def in_turn(part: Part, words: Wording) -> tuple[str, str, str]:
    """From when, for how long, and what."""
    named = {
        "work": f"being worked on at {part.name}",
        "closed": f"standing while {part.name} is off",
        "changeover": f"waiting for the changeover of {part.name}",
    }
    what = named.get(_kind(part)) or cause(_kind(part), part.name, part.jobs)
    return words.moment(part.begin), words.length(part.end - part.begin), what
