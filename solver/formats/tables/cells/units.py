"""Units: as a map states them, and as headings show them."""

import functools
import re
from fractions import Fraction
from typing import NamedTuple

from solver.errors import InputError, quote
from solver.formats.tables.cells.words import look_up, plain, tokens, words_in
from solver.model.shop.dates import UNIT_WORDS

# What a quantity can count beside pieces: each measure's kind, and its size.
_MEASURES = {
    **{"g": ("mass", 1), "kg": ("mass", 1000), "t": ("mass", 10**6)},
    **{"ml": ("volume", 1), "l": ("volume", 1000), "hl": ("volume", 10**5)},
    **{"mm": ("length", 1), "m": ("length", 1000), "km": ("length", 10**6)},
}
_ALSO = {"ton": "t", "tons": "t", "tonne": "t", "tonnes": "t", "kgs": "kg", "吨": "t", "公斤": "kg"}
_PIECES = r"(?:pcs?|pieces?|units?|parts?|items?|ea|each|件|个)"
_PER_PIECE = re.compile(
    rf"(?:/|per|每)\s*{_PIECES}(?![a-z])|(?<![a-z])((?:unit|piece) (?:\w+ )?time|each\b)|单件"
)
_PER_MANY = re.compile(rf"(?:\bper|\bpro|\bje|每)\s*(\d+)|/\s*(\d+)\s*(?:{_PIECES}|stk?|kg)")
_PER = r"(?:/|\bper\b|\bpro\b|\bje\b|\bpor\b|\bpar\b|每)"
_WORD = r"([a-z]+|小时|分钟|時間|[^\W\da-z_])"


class Unit(NamedTuple):
    name: str | None = None  # of time, or "%"
    per: str | None = None  # "piece", or "lot" where the heading says so
    pieces: int = 1  # that a time is for
    is_rate: bool = False
    measure: str | None = None  # such as kg, where that is what a piece is
    column: int | None = None  # holds each row's own unit, which goes before `name`

    def __str__(self) -> str:
        column = None if self.column is None else f"#{self.column + 1}"
        name = " or ".join(filter(None, (column, self.name)))
        piece = self.measure or "piece"
        if self.is_rate:
            return f"{piece}/{name}"
        if self.per == "piece":
            return f"{name}/{f'{self.pieces} ' * (self.pieces > 1)}{piece}"
        return f"{name}/lot" if self.per else name or self.measure or ""

    def size_of(self, other: "Unit") -> Fraction:
        """How many of this one's pieces make one of the other's: 1,000 for kg and t."""
        if self.measure is None or other.measure is None:
            return Fraction(1)
        (kind, own), (other_kind, size) = _MEASURES[self.measure], _MEASURES[other.measure]
        if kind != other_kind:
            raise InputError(
                f"its time goes by {self.measure}, and its quantity by {other.measure}"
            )
        return Fraction(size, own)


def _measure(word: str) -> str | None:
    return word if word in _MEASURES else _ALSO.get(word)


def _is_amount(word: str) -> bool:
    return bool(_measure(word)) or words_in(word).say("piece", "product", "measure")


@functools.lru_cache(256)
def parse(text: str) -> Unit:
    """Such as minute, second/piece, min/100 pieces, kg/hour, %, #7, or "#7 or minute"."""
    rest = re.sub(r"[\s_]+per[\s_]+", "/", plain(text)).strip().rstrip(".")
    left, slash, right = (part.strip() for part in rest.partition("/"))
    if slash and _is_amount(left) and (time := _time(right)):
        return time._replace(per="piece", is_rate=True, measure=_measure(left))
    if not slash and (left == "%" or _is_amount(left)):
        return Unit("%") if left == "%" else Unit(measure=_measure(left))
    time = _time(left) if left else Unit()
    if time is not None and not slash:
        return time
    if time is not None and words_in(right).say("order"):
        return time._replace(per="lot")
    many = re.fullmatch(r"([1-9]\d{0,8})?\s*(\w*)", right, re.ASCII)
    if time is not None and many and (_is_amount(many[2]) or (many[1] and not many[2])):
        return time._replace(per="piece", pieces=int(many[1] or 1), measure=_measure(many[2]))
    raise InputError(
        f"{quote(text)} is no unit. There are second, minute, hour and day; such a unit /piece; "
        "a rate such as piece/hour; %; and a column such as #7"
    )


def _time(text: str) -> Unit | None:
    if match := re.fullmatch(r"#([1-9]\d{0,5})(?: or (\w+))?", text, re.ASCII):
        name = look_up("units", match[2] or "")
        return Unit(name, column=int(match[1]) - 1) if name or not match[2] else None
    return Unit(name) if (name := look_up("units", text)) else None


def names_a_time(cell: str) -> bool:
    """Whether the cell is a unit that has one of time in it: "h", "min/pc", "pieces per hour"."""
    return any(look_up("units", part) for part in re.split(r"(?i)\s*/\s*|[ _]per[ _]|_", cell))


def spaced(heading: str) -> str:
    return " ".join(plain(re.sub(r"(?<=[a-z])(?=[A-Z])|_", " ", heading[:200])).split())


@functools.lru_cache(4096)
def in_heading(heading: str) -> Unit:
    text = spaced(heading)
    if rate := _rate(text):
        return rate
    name = _time_in(text)
    many = _PER_MANY.search(text)
    pieces = max(1, int((many[1] or many[2])[:9])) if many else 1
    words = words_in(heading)
    per = re.search(rf"{_PER}\s*\d*\s*{_WORD}", text)
    measure = next(filter(None, (_measure(w) for w in tokens(text)[1:] if w != "m" or per)), None)
    by_piece = (per and _is_amount(per[1])) or (words.say("piece") and words.say("time"))
    if many or _PER_PIECE.search(text) or by_piece:
        return Unit(name, "piece", pieces, measure=measure)
    if "%" in text or not {"pct", "percent"}.isdisjoint(tokens(text)):
        return Unit("%")
    is_fixed = words.say("fixed") or re.search(r"\b(lot|batch|los|lote)\b|批", text)
    return Unit(name, "lot" if is_fixed else None, measure=None if name else measure)


def _rate(text: str) -> Unit | None:
    rate = Unit("hour", "piece", is_rate=True)
    if re.search(r"(?<![a-z])[up]ph(?![a-z])", text):
        return rate
    if hourly := re.search("每(小时|分钟|天)(?:产量|件数)", text):
        return rate._replace(name=UNIT_WORDS[hourly[1]])
    words = words_in(text)
    for match in re.finditer(rf"{_WORD}?\s*{_PER}\s*{_WORD}", text):
        amount, name = match[1] or "", look_up("units", match[2])
        is_plain = re.search(rf"({_PIECES}|output|throughput|qty)$", amount)
        is_amount = _is_amount(amount) or words.say("quantity", "rate", "speed", "capacity")
        is_amount &= not (words.say("cost") or look_up("units", amount) or "kw" in text)
        if name and (is_plain or is_amount):
            return rate._replace(name=name, measure=_measure(amount))
    if words.say("rate", "speed") and not words.say("cost"):
        # With no "per", as in "rate_kg_hr" and "rate_cph".
        *_, amount, last = "", "", *tokens(text)
        if _is_amount(amount) and (name := look_up("units", last)):
            return rate._replace(name=name, measure=_measure(amount))
        if short := re.fullmatch("[a-z]p([hm])", last):
            return rate._replace(name="hour" if short[1] == "h" else "minute")
    return None


def _time_in(text: str) -> str | None:
    for word in re.findall(r"[a-z]+|小时|分钟|秒|天|(?<=\()(?:[分时日]|時間)", text):
        name = look_up("units", word)
        # A lone letter is a unit only in brackets, or last after a word for time.
        placed = rf"[(\[]{word}[)\]/ .]|(time|duration|setup|wait) (in )?{word}$"
        placed += rf"|(zeit|dauer|tiempo|tempo|temps|duree|duracion) (in |en )?{word}$|\b{word}/"
        if word == "second" and text.startswith(word):
            continue  # as in "Second coat"
        is_clear = (len(word) > 1 and word != "std") or not word.isascii()
        if name and (is_clear or re.search(placed, text)):
            return name
    return None
