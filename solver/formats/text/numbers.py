"""The lines and numbers of the plain benchmark formats, read lazily."""

import re
from collections.abc import Iterable, Iterator
from typing import NamedTuple

from solver import limits
from solver.errors import InputError, quote
from solver.formats.files import Misplaced
from solver.model.instance import Instance
from solver.model.shop import times
from solver.model.shop.times import Exact

Job = list[dict[int, Exact]]

_COMMENT = re.compile(r"#|%|//|^\s*(\+\+\+|---|===|EOF\s*$)")
_DECIMAL_COMMA = re.compile(r"(?<=\d),(?=\d+\s*$)")


class Line(NamedTuple):
    number: int
    words: list[str]


class Header(NamedTuple):
    jobs: int
    machines: int
    length: int  # how many numbers it has


def lines_of(text: str) -> Iterator[Line]:
    """From the header on. A title above it, comments, rules and empty lines are passed over."""
    number = 1
    counted = 0
    started = False
    for match in re.finditer(r"[^\n]+", text):
        number += text.count("\n", counted, match.start())
        counted = match.start()
        line = match[0]
        if comment := _COMMENT.search(line):
            line = line[: comment.start()]
        if not started:
            words = _DECIMAL_COMMA.sub(".", line).split()
            started = bool(words) and all(map(times.is_number, words[:3]))
        else:
            words = line.split()
        if started and words:
            yield Line(number, words)


class Cursor:
    """Hands out numbers across line ends, and knows where it is."""

    def __init__(self, lines: Iterable[Line]) -> None:
        self.lines = iter(lines)
        self.line = Line(1, [])
        self.at = 0
        self.context = "the header"
        self.operations = 0

    def fault(self, cause: str) -> Misplaced:
        return Misplaced(f"line {self.line.number}", f"{self.context}: {cause}")

    def left_on_line(self) -> list[str]:
        return self.line.words[self.at :]

    @property
    def at_line_end(self) -> bool:
        return self.at == len(self.line.words)

    def word(self, what: str) -> str:
        if self.at == len(self.line.words):
            line = next(self.lines, None)
            if line is None:
                raise self.fault(f"the numbers end where {what} should be")
            self.line, self.at = line, 0
        self.at += 1
        return self.line.words[self.at - 1]

    def skip(self, count: int) -> None:
        while count > (left := len(self.line.words) - self.at):
            self.at += left
            self.word("a number")
            count -= left + 1
        self.at += count

    def whole(self, what: str, least: int, most: int) -> int:
        word = self.word(what)
        number = (
            times.exact(word)
            if (word.isdigit() and word.isascii()) or times.is_number(word)
            else None
        )
        if not isinstance(number, int):
            raise self.fault(f"{what} must be a whole number, not {quote(word)}")
        if not least <= number <= most:
            raise self.fault(f"{what} is {word}, outside the limits of {least} to {most:,}")
        return number

    def time(self) -> Exact:
        word = self.word("a time")
        try:
            return times.duration(word)
        except InputError as error:
            raise self.fault(str(error)) from None

    def header(self, length: int) -> Header:
        jobs = self.whole("the number of jobs", 1, limits.OPERATIONS)
        machines = self.whole("the number of machines", 1, limits.MACHINES)
        if length == 3:
            self.word("the mean flexibility")  # often wrong, and never needed
        return Header(jobs, machines, length)

    def count_operations(self, more: int) -> None:
        self.operations += more
        if self.operations > limits.OPERATIONS:
            raise self.fault(f"the file is over the limit of {limits.OPERATIONS:,} operations")

    def refuse_rest(self, jobs_only: bool) -> None:
        """Nothing may follow the last job, unless the user has said to pass over it."""
        if not self.at_line_end:
            raise self.fault(
                f"stray numbers follow it on its line: {quote(' '.join(self.left_on_line()))}"
            )
        first = next(self.lines, None)
        if first is None or jobs_only:
            return
        if not times.is_number(first.words[0]):
            what = f"text follows the last job: {quote(' '.join(first.words))}"
        else:
            count = len(first.words) + sum(len(line.words) for line in self.lines)
            what = (
                f"{count:,} numbers follow the last job. They may be setup or transport times, "
                "but their count fits no layout that hdea reads"
            )
        raise Misplaced(f"line {first.number}", f"{what}. --jobs-only reads the jobs alone")


class Machines:
    """Finds out whether a file counts its machines from 0 or from 1."""

    def __init__(self, count: int) -> None:
        self.count = count
        self.ends: set[int] = set()

    def read(self, cursor: Cursor) -> int:
        machine = cursor.whole("a machine", 0, self.count)
        if machine in (0, self.count):
            self.ends.add(machine)
            if len(self.ends) == 2:
                raise cursor.fault(
                    f"machines 0 and {self.count} are both used, "
                    f"but the header has only {self.count}"
                )
        return machine

    def instance(self, jobs: list[Job], name: str) -> Instance:
        if 0 in self.ends:
            jobs = [[{m + 1: t for m, t in options.items()} for options in job] for job in jobs]
        return Instance(jobs, name=name, machines=range(1, self.count + 1))
