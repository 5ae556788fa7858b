"""Taillard's layout: a block of times, and for a job shop a block of machines."""

import re

from solver import limits
from solver.errors import InputError, warn
from solver.formats.text import jobshop
from solver.formats.text.numbers import Cursor, Line, Machines, lines_of
from solver.model.instance import Instance, StatedBounds
from solver.model.shop import times

HEADER = re.compile(r"(?im)^[^\d\n]{0,20}jobs.{0,30}machines.{0,30}seed")
_TIMES, _MACHINES = (
    re.compile(rf"(?im)^[ \t]*{word}[ \t:]*$") for word in ("(processing )?times", "machines")
)


def looks_like(text: str) -> bool:
    match = _TIMES.search(text[:2000])
    return match is not None and any(lines_of(text[: match.start()]))


def _numbers(text: str) -> list[Line]:
    return [line for line in lines_of(text) if times.is_number(line.words[0])]


def parse(text: str, name: str, is_told: bool) -> Instance:
    """A row of times per job, then a row of machines per job. A flow shop has no machines, and a
    row of times per machine, or per job if its line breaks say so."""
    cursor = Cursor(lines := _numbers(text))
    jobs, count, _ = cursor.header(2)
    further = cursor.left_on_line()  # seeds and bounds
    cursor.skip(len(further))
    limits.check(jobs * count, limits.OPERATIONS, "operations")
    widths = [len(line.words) for line in lines if line.number > cursor.line.number]
    if widths == [2 * count] * jobs and not (further or _TIMES.search(text)):
        return jobshop.parse(text, name)  # each time stands beside its machine
    is_flow = not _MACHINES.search(text) and sum(widths) != 2 * jobs * count
    if not is_flow:
        _refuse_an_open_shop(text, is_told)
    cursor.context = "the times"
    given = [cursor.time() for _ in range(jobs * count)]
    cursor.context = "the machines"
    machines = Machines(count)
    by_job = not is_flow or (widths == [count] * jobs and jobs != count)
    if is_flow and jobs == count > 1 and not _TIMES.search(text):
        warn(
            f"{name}: each line is read as a machine's times, as Taillard has them. If each is a "
            "job's, save it as a table with a column for each machine",
            is_doubt=True,
        )
    chains = [
        [
            {
                p + 1 if is_flow else machines.read(cursor): given[
                    j * count + p if by_job else p * jobs + j
                ]
            }
            for p in range(count)
        ]
        for j in range(jobs)
    ]
    cursor.refuse_rest(jobs_only=False)
    instance = machines.instance(chains, name)
    if re.search("(?i)upper.{0,12}lower", text[:2000]) and len(further) >= 2:
        upper, lower = map(times.exact, further[-2:])
        instance.stated_bounds = StatedBounds(lower, upper, is_flow) if upper else None
    return instance


def _refuse_an_open_shop(text: str, is_told: bool) -> None:
    """Its file differs from a job shop's only in the labels: "processing times", not "Times"."""
    is_labelled = (label := _TIMES.search(text)) and label[1] and _MACHINES.search(text)
    if re.search("(?i)open.?shop", text[:2000]) or (is_labelled and not is_told):
        raise InputError(
            "this is laid out as Taillard's open shop, in which a job visits its machines in any "
            "order, and hdea does not support those. If it is a job shop, say --format taillard"
        )
