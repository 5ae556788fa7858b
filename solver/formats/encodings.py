"""From bytes to text."""

import codecs
import re

from solver.errors import InputError, quote
from solver.formats.files import Misplaced

_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF8, "utf-8"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
    ("\ufeff".encode("gb18030"), "gb18030"),
)
_FOREIGN = re.compile(r"[^\x00-\x7f]+")
_WESTERN_SIGNS = "\xa0€°§µ×–—‘’“”„«»…·®©™½¼¾²³±£"
_SAMPLE = 200_000


def decode(data: bytes, encoding: str | None, *, has_names: bool = True) -> str:
    """The text, with plain line ends. Without names in it, a doubtful code page does no harm."""
    encoding = encoding or _declared(data)
    try:
        text = data.decode(encoding or "utf-8")
    except LookupError:
        raise InputError(f"{quote(encoding)} is not a known encoding") from None
    except UnicodeError as error:
        line = data.count(b"\n", 0, getattr(error, "start", 0)) + 1
        place = f"line {line}"
        if encoding:
            raise Misplaced(place, f"this is not {encoding} text; see --encoding") from None
        text = _legacy(data, place) if has_names else data.decode("latin-1")
    text = text.lstrip("\ufeff").rstrip("\x1a\x00")
    if "\x00" in text:
        raise InputError("this is neither text nor an xlsx workbook")
    return text.replace("\r\n", "\n").replace("\r", "\n")


def _declared(data: bytes) -> str | None:
    for mark, encoding in _MARKS:
        if data.startswith(mark):
            return encoding
    # Digits and separators give UTF-16 away, by the zero in every other byte.
    even = data[0:2000:2].count(0)
    odd = data[1:2000:2].count(0)
    if max(even, odd) > max(min(len(data), 2000) / 8, 4 * min(even, odd)):
        return "utf-16-le" if odd > even else "utf-16-be"
    return None


def _legacy(data: bytes, place: str) -> str:
    """Windows-1252 or GB18030, if exactly one of them reads like a language."""
    readings = []
    for encoding, plausible in (("cp1252", _western), ("gb18030", _chinese)):
        try:
            text = data.decode(encoding)
        except UnicodeError:
            continue
        if plausible(text):
            readings.append(text)
    if len(readings) != 1:
        raise Misplaced(
            place,
            "the text is not UTF-8, and its encoding cannot be told for sure; name it, "
            "as in --encoding cp1252 or --encoding gb18030",
        )
    return readings[0]


def _sample(text: str) -> str:
    first = _FOREIGN.search(text)
    start = max(0, first.start() - 2) if first else 0
    return text[start : start + _SAMPLE]


def _western(text: str) -> bool:
    """Accents come one or two at a time; Chinese read this way gives longer runs and odd signs."""
    text = _sample(text)

    def ordinary(run: re.Match[str]) -> bool:
        letters = run[0].replace("\xa0", "")
        if len(letters) <= 1:
            return True
        near = text[max(0, run.start() - 1) : run.start()] + text[run.end() : run.end() + 1]
        is_word = any(c.isalpha() for c in near) or not letters.isalpha()
        return (
            len(letters) <= 3
            and is_word
            and all(c.isalpha() or c in _WESTERN_SIGNS for c in letters)
        )

    runs = [ordinary(run) for run in _FOREIGN.finditer(text)]
    return sum(runs) >= 0.9 * len(runs)


def _chinese(text: str) -> bool:
    """Mostly common characters, and not only in the middle of Latin words."""
    text = _sample(text)
    foreign = set("".join(_FOREIGN.findall(text)))
    # GB2312 has the everyday characters first. Cyrillic or Greek read this way gives the rest.
    common = sum(c < "\u2e80" or b"" < c.encode("gb2312", "ignore") < b"\xd8" for c in foreign)
    outside_words = re.sub(r"(?<=[A-Za-z][A-Za-z])[\u2e80-\uffff](?=[A-Za-z])", "", text)
    return common >= len(foreign) / 2 and not outside_words.isascii()
