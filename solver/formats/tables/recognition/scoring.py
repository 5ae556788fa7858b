"""The one scorer: how well a heading and its cells fit each record of columns.toml."""

import functools
import re
from collections.abc import Callable, Mapping

from solver.formats.tables.cells import dates, units
from solver.formats.tables.cells.profile import Profile
from solver.formats.tables.cells.words import look_up, plain, squeeze, tokens, words_in
from solver.formats.tables.map.schema import SENSES
from solver.formats.tables.map.tables import Column, Evidence, Score, Table

_IDENTIFIER = re.compile(
    r"(id|no|nr|num|number|code|index|idx|name|编号|序号|代码|编码|名称|号|名)$"
)
_UNIT = re.compile(r"(in)?(minutes|mins|min|hours|hrs|hr|h|seconds|secs|sec|s|days|分钟|小时|秒)$")
# In brackets, their words turn a name's meaning round: "Wait (max)", "Weight (kg)".
_TURNING = {"max wait", "actual", "remaining", "done", "fact"}
_OF_KEYS = ("names", "places")
_OF_FIGURES = ("numbers", "durations", "moments")
_LAST = 99  # among scores that are otherwise equal


def _are_moments(cells: Profile) -> bool:
    return cells.has_durations or cells.mostly(lambda c: dates.is_date(c) or look_up("stock", c))


def _are_priorities(cells: Profile) -> bool:
    numbered = cells.mostly(re.compile(r"[pP]?\d+").fullmatch, 1)
    return numbered or cells.mostly(lambda cell: look_up("priorities", cell), 1)


_CELLS: dict[str, Callable[[Profile], bool]] = {
    "": lambda cells: True,
    "answers": lambda cells: cells.has_answers,
    "breaks": lambda cells: cells.has_durations or cells.mostly(dates.spans),
    "clock times": lambda cells: cells.has_times_of_day or cells.has_dates,
    "counts": lambda cells: cells.mostly(re.compile(r"[1-9]\d?(\.0)?").fullmatch, 1),
    "dates": lambda cells: cells.has_dates,
    "days of delivery": lambda cells: _are_moments(cells) and not cells.has_durations,
    "durations": lambda cells: cells.has_durations,
    "moments": _are_moments,
    "names": lambda cells: cells.has_text or cells.mostly(re.compile(r"\d+(\.0)?").fullmatch),
    "numbers": lambda cells: cells.has_numbers,
    "places": lambda cells: cells.has_numbers,
    "priorities": _are_priorities,
    "spans": lambda cells: cells.mostly(dates.spans),
    "text": lambda cells: cells.has_text,
    "units": lambda cells: cells.mostly(units.names_a_time, 0.01),
    "weekdays": lambda cells: (
        cells.has_weekdays or cells.mostly(re.compile(r"[0-7](\s*[-,;|]\s*[0-7])+").fullmatch)
    ),
}


@functools.cache
def _whole_headings() -> list[tuple[str, Evidence, int, re.Pattern[str]]]:
    """Each line of names or codes, with its sense and its place."""
    return [
        (name, evidence, place, re.compile("|".join(line.split())))
        for name, sense in SENSES.items()
        for evidence, lines in (
            (Evidence.NAME, sense.names),
            (Evidence.LOOSE_NAME, [sense.loose]),
            (Evidence.WORDS, sense.codes),
        )
        for place, line in enumerate(lines)
        if line
    ]


@functools.cache
def _is_whole_heading() -> Callable[[str], object]:
    """One look that rules out most text, such as a row of data."""
    return re.compile("|".join(line[3].pattern for line in _whole_headings())).fullmatch


def _as_a_whole(heading: str) -> dict[str, Score]:
    """A name may end in "no." unless it is a figure's, and in a unit unless it is a key's."""
    whole = squeeze(re.sub(r"^\s*#\s*(?=\w)", "number of ", heading))
    code, unnumbered, unitless = plain(whole), _IDENTIFIER.sub("", whole), _UNIT.sub("", whole)
    found: dict[str, Score] = {}
    if not any(map(_is_whole_heading(), {whole, code, unnumbered, unitless})):
        return found
    for name, evidence, place, line in reversed(_whole_headings()):
        kind = SENSES[name].cells
        if evidence is Evidence.WORDS:
            stems, score = [code], Score(evidence, place, False, _LAST)
        else:
            stems = [
                whole,
                unnumbered * (kind not in _OF_FIGURES),
                unitless * (kind not in _OF_KEYS),
            ]
            score = Score(evidence, place, whole.endswith(("name", "名称", "名")))
        if any(map(line.fullmatch, filter(None, stems))):
            found[name] = score
    return found


def _by_words(heading: str) -> dict[str, Score]:
    words, unit = words_in(heading), units.in_heading(heading)
    concepts = words.concepts
    evidence = Evidence.SOME_WORDS if words.unknown else Evidence.WORDS
    score = Score(evidence, words.unknown, words.say("name"), len(concepts))
    if re.match(r"min\b(?! ?/| per\b| pro\b)", units.spaced(heading)) and len(concepts) > 1:
        return {"limit": score}  # a minimum, and no minutes
    if words.say("measure") and not words.say("quantity", "time", "period"):
        return {"fact": score}
    if unit.per and unit.name:
        concepts -= {"piece", "order", "product", "quantity", "measure"}  # what the time is for
    matches = [
        (set(pattern.split()), pattern, name)
        for name, sense in SENSES.items()
        for pattern in sense.words
        if concepts.issuperset(pattern.split())
    ]
    for own, pattern, name in matches:
        if not any(own < other for other, _, _ in matches):  # "machine count" is no machine
            also = [other for other, sense in SENSES.items() if pattern in sense.also]
            return dict.fromkeys([name, *also], score)
    return {}


@functools.lru_cache(2**15)
def senses_of(heading: str) -> Mapping[str, Score]:
    """What the heading could mean, each with its score. Its words count if it is no name."""
    whole, by_words = _as_a_whole(heading), _by_words(heading)
    unit = units.in_heading(heading)
    if unit.is_rate or (unit.per and unit.name and "time" in by_words):
        return {"time": whole.get("time", Score(Evidence.LOOSE_NAME))}
    is_turned = "(" in heading and not _TURNING.isdisjoint(by_words)
    return by_words if is_turned or not whole else whole


def score_columns(table: Table) -> None:
    """Give each column its senses. Beside a capacity, a "Batch" of yes and no is no job."""
    has_capacity = any(squeeze(column.heading) == "capacity" for column in table.columns[:200])
    for column in table.columns:
        column.senses = senses_of(column.heading)
        if "batch" in column.senses:
            kept = "batch" if has_capacity and fits(column, "batch") else "order"
            column.senses = {kept: column.senses[kept]}


def fits(column: Column, sense: str) -> bool:
    """Whether the heading has this sense, and either is a name for it or has cells that agree."""
    if (score := column.senses.get(sense)) is None or score.is_name:
        return score is not None
    record, words = SENSES[sense], column.words
    if record.cells == "moments" and words.unknown and not words.say("period"):
        return column.profile.has_dates  # "cv_arrival" is no time
    if column.profile.is_empty:
        return record.may_be_blank and not words.unknown
    return _CELLS[record.cells](column.profile)


def is_a_factor(column: Column) -> bool:
    """Whether a column of speeds scales times, and is no speed of a spindle or a belt."""
    if units.in_heading(column.heading).is_rate or not column.profile.has_numbers:
        return False
    return is_percent(column) or column.profile.mostly(re.compile(r"[0-4]([.,]\d*)?|.*%").fullmatch)


def is_percent(column: Column) -> bool:
    is_share = re.search(r"(?i)effi|oee|grad|rend|perform|效率|効率|%|pct|percent", column.heading)
    in_range = re.compile(r"(1\d\d|[2-9]\d)([.,]\d*)?|0([.,]0*)?").fullmatch
    return bool(is_share) and column.profile.mostly(in_range, 1) and not column.profile.is_idle


def is_named(heading: str, *senses: str, surely: bool = False) -> bool:
    """Whether it is a name for one of these, or else for any sense; `surely`, no loose one."""
    most = Evidence.NAME if surely else Evidence.LOOSE_NAME
    scores = senses_of(heading)
    return any(scores[s].evidence <= most for s in senses or scores if s in scores)


def is_figure(heading: str) -> bool:
    """Whether it plainly heads a fact about its row, such as a due date, and names no machine."""
    is_short = len(heading) < 3 and heading.isascii()  # as machines A and G are
    return not is_short and any(
        SENSES[sense].figure and (score.is_name if SENSES[sense].figure == "by name" else True)
        for sense, score in senses_of(heading).items()
        if score.is_clear and not words_in(heading).say("trade")
    )


def may_be_figure(heading: str) -> bool:
    """Whether any of its words is one that figures have, whatever the others are."""
    has_word = any(look_up("figures", word) for word in tokens(heading))
    is_key = is_named(heading, "order", "routing", "step", "sequence", "time", "rank")
    return has_word or is_key or bool(re.search("[%€£¥]|成本|价格|重量|编号", heading))


def is_counter(heading: str) -> bool:
    """For headings like "#", "No." and "Row", and for none."""
    is_garbled = not any(map(str.isalnum, heading)) and heading not in ("", "#", "№")
    stem = _IDENTIFIER.sub("", squeeze(heading))
    return not is_garbled and bool(re.fullmatch(r"|row|line|unnamed\d*", stem))


def weekdays_in(headings: list[str]) -> list[int]:
    """The columns that are headed by days of the week. "MO" alone is an order."""
    found = [c for c, heading in enumerate(headings[:60]) if dates.weekday_of(heading) is not None]
    return found if len(found) > 1 else []
