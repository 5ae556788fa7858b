"""What a heading can mean. Each of its senses has a rank, and the lowest gets the meaning.

A sense is a meaning of the schema, or one of a few more that the guess tells apart, such as
"sequence" from "step".
"""

import functools
import re

from solver.formats.tables.cells import units
from solver.formats.tables.cells.dates import weekday_of
from solver.formats.tables.cells.words import lists, plain, squeeze, tokens, words_in

BY_WORDS = 10  # from this rank on, a sense counts only where the cells agree
WITH_UNKNOWN_WORDS = 12
STEP = r"(?:op|operation|step|stage|工序)"

# The concepts that a heading must have, and the senses that follow. The first that fits counts.
_RULES = """
    cost: cost
    status: status
    step description: name
    step name: name
    description: description
    remark: remark
    reason: remark
    actual: actual
    lead: lead
    scrap: scrap
    worker time: labour
    worker period: labour
    worker: worker
    tool: tool
    most wait: max wait
    most to: due
    most: limit
    after: after
    successor: successor
    priority score: score
    priority: priority
    base quantity: base quantity
    remaining: remaining
    done date: actual
    done: done, answer
    material date: material date
    material available: material date
    material release: material date
    due: due
    release: release
    available from: from, release
    available to: to
    available date: release
    available time: release, capacity
    break from: break from
    break to: break to
    downtime from: break from, from
    downtime to: break to, to
    downtime period: duration
    downtime time: duration
    break: break
    machine count: count
    machine quantity: count
    quantity: quantity
    from: from
    to: to
    setup group: family
    setup family: family
    family: family
    change: change
    transport: change
    setup: setup
    wait: wait
    capacity: capacity
    speed: speed
    available: capacity, answer
    active: answer
    working day: days
    working: hours, answer
    shift time: hours
    shift period: hours
    shift: pattern
    fixed time: time
    fixed period: time
    cycle: time
    time: time, duration
    day: days, date, time, duration
    period: time, duration
    date: date
    downtime: date
    machine group: group, machine
    product group: class
    order group: class
    step group: class
    group: group, class
    step sequence: sequence
    step order: sequence
    routing sequence: sequence
    sequence: sequence
    machine: machine
    step: step
    routing: routing
    product order: order
    product: product
    material: product
    order: order
    piece count: quantity
    count: count
    piece: unit, quantity
    weight: weight
    name: label
    id: id
"""
_IDENTIFIER = re.compile(
    r"(id|no|nr|num|number|code|index|idx|name|编号|序号|代码|编码|名称|号|名)$"
)
_UNIT = re.compile(r"(in)?(minutes|mins|min|hours|hrs|hr|h|seconds|secs|sec|s|days|分钟|小时|秒)$")
_TIME = re.compile(
    r"(std|standard|planned|plan|est|estimated|expected|run|running|machine|work|labou?r|process|"
    r"processing|cycle|unit|piece|op|operation|lot|batch|proc|单件|标准|计划|单位|加工)*"
    r"(time|tm|duration|hours|hrs|minutes|mins|seconds|工时|时间|节拍)"
    r"(per(piece|pc|pcs|unit|part|item|lot|batch|order)|each|piece|pc|unit)?"
)
_COUNT = re.compile(
    r"(#|no\.? of|number of|count of|qty of|parallel) ?(machines|resources|stations)|"
    r"machines? (count|qty)|machines available|台数|(设备|机器)数量?"
)
_PIECES = re.compile(r"(number|no\.?)( of)? \(?(pcs?|pieces?|units?|parts?|items?)\)?")
_MEASURE = re.compile(r"(?<![a-z])(kg|g|lbs?|t|tons?|mm|cm|m|eur|usd)(?![a-z])|[%€$£¥]|公斤|千克")
# What would change the plan, if it were used.
_WEIGHTY = re.compile(
    r"(job|order|machine|earliest|latest|max|unit|total)?"
    r"(due|deadline|delivery|release|ready|arrival|available|setup|changeover|transport|transfer|"
    r"quantity|qty|batchsize|lotsize|pieces|pcs|demand|amount|count|priority|prio|weight|cost|"
    r"price|predecessors?|successors?|start|end|finish|workers?|operators?|wait|lag|total|sum|"
    r"average|mean)(date|time|day|by|at|level)?|"
    r".*(交货|交期|交付|截止|释放|到达|投放|准备|换模|换型|调整|运输|数量|批量|件数|优先|权重|成本|紧前|开始|结束|合计|总计).*"
)
_FACT = re.compile(
    r"(?<![a-z])(cost|price|value|discount|revenue|margin|profit|qty|quantity|units|pcs|pieces|"
    r"weight|kg|length|width|height|diameter|size|id|code|rate|yield|scrap|week|year|date|due|"
    r"priority|rank|score|status|temperature|energy|kwh|operators|workers|crew|total|stock)(?![a-z])|"
    r"[%€£¥]|成本|价格|重量|编号"
)
_REMARK = re.compile(
    r"notes?|comments?|remarks?|description|desc|customer|material|备注|说明|描述|客户|材料"
)
# Release 0.2 took these for the quantity even beside a column that is plainly it.
_VAGUE = {"amount", "count", "lotsize", "batchsize"}


def _stems(heading: str) -> tuple[str, str, str]:
    whole = squeeze(heading)
    return whole, _IDENTIFIER.sub("", whole), _UNIT.sub("", whole)


def _spaced(heading: str) -> str:
    return " ".join(plain(re.sub(r"(?<=[a-z])(?=[A-Z])|_", " ", heading[:200])).split())


@functools.cache
def _names(reading: int) -> dict[str, dict[str, int]]:
    """Each whole heading that this reading added, with its senses and their ranks."""
    found: dict[str, dict[str, int]] = {}
    for sense, lines in lists()["names"][str(reading)].items():
        for rank, line in enumerate(lines):
            for name in line.split():
                found.setdefault(name, {})[sense] = rank
    return found


@functools.cache
def _rules() -> list[tuple[set[str], list[str]]]:
    lines = (line.strip().split(": ") for line in _RULES.strip().splitlines())
    return [(set(concepts.split()), senses.split(", ")) for concepts, senses in lines]


@functools.lru_cache(2**15)
def senses_of(heading: str, reading: int) -> dict[str, float]:
    """Do not change what is returned."""
    found = _by_name(heading, reading)
    if reading < 3:
        return found
    by_words = _by_words(heading)
    words = words_in(heading)
    # What stands in brackets can turn a name's meaning round, as in "Wait (max min)".
    if by_words.keys() & {"max wait", "actual", "remaining", "done"} and "(" in heading:
        return by_words
    if "quantity" in found and _stems(heading)[0] in _VAGUE:
        found["quantity"] = WITH_UNKNOWN_WORDS
    if words.say("routing") and "order" in found:
        found["routing"] = found.pop("order")
    return found if found and not found.keys() & {"order", "release"} else by_words | found


def _by_name(heading: str, reading: int) -> dict[str, float]:
    whole, unnumbered, unitless = _stems(heading)
    found: dict[str, float] = {}
    for number in range(min(reading, 2), 0, -1):
        for stem in (unitless, unnumbered, whole):
            for sense, rank in _names(number).get(stem, {}).items():
                is_key = sense in ("order", "step", "sequence", "machine", "rank")
                if stem == whole or stem != (
                    unitless if is_key else unnumbered * (sense == "time")
                ):
                    found[sense] = rank + 0.5 * whole.endswith(("name", "名称", "名"))
    if reading == 1:
        return found
    unit = units.in_heading(heading, 2)
    if _COUNT.fullmatch(_spaced(heading)):
        return {"count": 0}
    if _PIECES.fullmatch(_spaced(heading)):
        return {"quantity": 0}
    if unit.is_rate:
        return {"time": found.get("time", 3)}
    if "weight" in found and _MEASURE.search(_spaced(heading)):
        return {}
    if not found and (any(map(_TIME.fullmatch, _stems(heading))) or (unit.per and unit.name)):
        is_else = reading > 2 and words_in(heading).say("cost", "setup", "wait", "change")
        return {} if is_else else {"time": 3}
    return found


def _by_words(heading: str) -> dict[str, float]:
    whole = "".join(tokens(heading))
    for sense, phrases in lists()["phrases"].items():
        if whole in phrases.split():
            return {sense: BY_WORDS + (1.9 if whole == "material" else 0.25)}
    words = words_in(heading)
    concepts = words.concepts
    rank = (WITH_UNKNOWN_WORDS + words.unknown if words.unknown else BY_WORDS) + len(concepts) / 20
    rank += 0.5 * words.say("name")
    unit = units.in_heading(heading, 3)
    if unit.is_rate:
        return {"time": rank}
    if re.match(r"min\b(?! ?/| per\b| pro\b)", _spaced(heading)) and len(concepts) > 1:
        return {"limit": rank}  # a minimum, and no minutes
    if unit.per == "piece" or unit.per == "lot":
        concepts -= {"piece", "order", "product", "quantity", "measure"} if unit.name else set()
    if words.say("measure") and not words.say("quantity", "time", "period"):
        return {"fact": rank}
    if {"time", "piece"} <= concepts and not unit.name and tokens(heading)[-1].startswith("unit"):
        return {"unit": rank, "time": rank}
    for needed, senses in _rules():
        if needed <= concepts:
            return dict.fromkeys(senses, rank)
    return {}


def is_named(heading: str, sense: str, reading: int = 2) -> bool:
    return sense in _by_name(heading, reading)


def numbered_sense(heading: str) -> str | None:
    """For headings like "Machine 2" and "Alt. time"."""
    bare = re.sub(r"^(alt(ernat(iv)?e)?|备选)|\d+$", "", squeeze(heading))
    return next(iter(_by_name(bare, 1)), None)


def step_number(heading: str) -> int | None:
    match = re.fullmatch(rf"(?:{STEP}|o)(\d+)", squeeze(heading))
    return int(match[1][:9]) if match else None


def weekdays_in(headings: list[str]) -> list[int]:
    """The columns that are headed by days of the week. "MO" alone is an order."""
    found = [c for c, heading in enumerate(headings[:60]) if weekday_of(heading) is not None]
    return found if len(found) > 1 else []


def is_weighty(heading: str) -> bool:
    return any(map(_WEIGHTY.fullmatch, _stems(heading)))


def is_fact(heading: str) -> bool:
    """Whether a column of numbers under this heading is plainly no machine."""
    keys = {
        sense for sense, rank in _by_name(heading, 2).items() if rank > 2 and sense != "machine"
    }
    return bool(_FACT.search(_spaced(heading)) or _by_name(heading, 1) or keys)


def is_remark(heading: str) -> bool:
    return any(map(_REMARK.fullmatch, _stems(heading)[:2]))


def is_counter(heading: str) -> bool:
    """For headings like "#", "No." and "Row", and for none."""
    is_garbled = not any(map(str.isalnum, heading)) and heading not in ("", "#", "№")
    counts = (re.fullmatch(r"|row|line|unnamed\d*", stem) for stem in _stems(heading)[:2])
    return not is_garbled and any(counts)


def is_blank(heading: str) -> bool:
    """pandas names a blank heading "Unnamed: 0"."""
    return not heading or squeeze(heading) == "unnamed0"
