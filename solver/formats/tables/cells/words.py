"""Looking words up in words.toml, whatever their case, accents and spacing."""

import functools
import re
import tomllib
import unicodedata
from importlib import resources
from typing import Any, NamedTuple

from solver.errors import InputError, quote

_CAMEL = re.compile(r"(?<=[a-z])(?=[A-Z])|(?<=[A-Z])(?=[A-Z][a-z]{2})")
_TOKEN = re.compile(r"[a-z]+|\d+|[^\W\da-z_]+")
_LONGEST_PHRASE = 4  # in words


class Words(NamedTuple):
    """The concepts in a heading or a title."""

    concepts: frozenset[str]
    unknown: int  # words that stand for none

    def say(self, *concepts: str) -> bool:
        return not self.concepts.isdisjoint(concepts)


@functools.cache
def lists() -> dict[str, Any]:
    return tomllib.loads(resources.files(__package__).joinpath("words.toml").read_text("utf-8"))


def plain(text: str) -> str:
    """In lower case, and without accents."""
    if text.isascii():
        return text.lower()
    apart = unicodedata.normalize("NFKD", text.casefold())
    return unicodedata.normalize("NFC", re.sub("[\u0300-\u036f]", "", apart))


def tokens(text: str) -> list[str]:
    return _TOKEN.findall(plain(_CAMEL.sub(" ", text[:200])))


def _joined(text: str) -> str:
    return re.sub(r"(?<=\D)[\s_.'-]+", "", plain(text))


def squeeze(heading: str) -> str:
    """Without case, spaces, punctuation, and what stands in brackets."""
    heading = unicodedata.normalize("NFKC", heading[:200]).casefold()
    return re.sub(r"(?<=.)[(\[【].*?[)\]】]|(?!^=)[\W_]", "", heading)


@functools.cache
def _meanings(section: str) -> dict[str, str]:
    listed = reversed(lists()[section].items())
    return {_joined(word): meaning for meaning, words in listed for word in words.split()}


def look_up(section: str, text: str) -> str | None:
    """What the whole text stands for, in one of the lists."""
    return _meanings(section).get(_joined(text[:60]))


@functools.lru_cache(4096)
def status_in(cell: str) -> str | None:
    if whole := look_up("statuses", cell):
        return whole
    if cell.isupper():  # SAP lists several codes, of which most say nothing about progress
        codes = {look_up("statuses", code) for code in cell.split() if len(code) in (3, 4)}
        is_a_list = all(len(code) <= 4 for code in cell.split()) and "NOT" not in cell.split()
        return next((s for s in lists()["statuses"] if s in codes and is_a_list), None)
    return None


@functools.cache
def _lexicon() -> dict[str, frozenset[str]]:
    found: dict[str, frozenset[str]] = {}
    units = {"period": lists()["units"]}
    for concept, languages in (lists()["words"] | units).items():
        for word in " ".join(languages.values()).split():
            word = _joined(word)
            found[word] = found.get(word, frozenset()) | {concept}
    # As a word, "Std" is standard and "時間" is time. Only brackets make them hours.
    return found | {word: found[word] - {"period"} for word in ("std", "時間", "d", "日")}


def _known(word: str) -> frozenset[str] | None:
    forms = (word, word.removesuffix("s"), word.removesuffix("es")) if len(word) > 3 else (word,)
    return next(filter(None, map(_lexicon().get, forms)), None)


@functools.lru_cache(4096)
def _compound(word: str) -> Words:
    """Such as "Auftragsnummer", or Chinese, which has no spaces. The longest part comes first."""
    if not word:
        return Words(frozenset(), 0)
    shortest = 3 if word.isascii() else 1
    for length in range(min(len(word), 20), shortest - 1, -1):
        if own := _known(word[:length]):
            rest = _compound(word[length:])
            if not (rest.unknown and word.isascii()):
                return Words(own | rest.concepts, rest.unknown)
    if word.isascii():
        ending = re.search("(zeit|dauer|menge|datum|termin|gruppe|familie|status)$", word)
        return Words(_known(ending[0]) or frozenset() if ending else frozenset(), 1)
    return Words(_compound(word[1:]).concepts, 1)


@functools.lru_cache(4096)
def words_in(text: str) -> Words:
    left = tokens(text)
    concepts = set[str]()
    unknown = 0
    while left:
        lengths = range(min(_LONGEST_PHRASE, len(left)), 0, -1)
        length = next((n for n in lengths if _known("".join(left[:n]))), 1)
        own = _known(word := "".join(left[:length]))
        found = Words(own, 0) if own else _compound(word[:40])
        concepts |= found.concepts
        unknown += found.unknown
        del left[:length]
    return Words(frozenset(concepts), unknown)


def is_yes(cell: str) -> bool:
    answer = look_up("answers", cell) if cell.strip("-") else "no"
    if answer is None:
        raise InputError(f"{quote(cell)} is neither yes nor no")
    return answer == "yes"
