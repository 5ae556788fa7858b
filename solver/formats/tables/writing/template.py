"""A small plant to start from, with a note on each column."""

from collections.abc import Iterator, Sequence
from datetime import date, datetime, time, timedelta

from solver.formats.tables.map import schema
from solver.formats.tables.sources.rows import Noted

# Each table's columns, by meaning, with what follows the heading.
_COLUMNS = {
    "Orders": "order, product, quantity, release, due, priority, after, deadline",
    "Routings": "product, step, name, machine, setup: (min), time: per piece (min), family, "
    "wait: (min), unbroken, after, operator, setter, tool, max wait: (min), blocking, size, "
    "material date, pinned machine, pinned start",
    "Machines": "machine, group, speed, family, capacity, batch, unlimited",
    "Resources": "resource, group, count",
    "Shifts": "machine, days, from, to",
    "Downtime": "machine, from, to",
    "Changeovers": "machine, from, to, time: (min)",
    "Transport": "from, to, time: (min)",
}
_OTHERS = {
    "Downtime": {"Reason": "For your own use."},
    "Settings": {
        "Setting": "start, unit or objective.",
        "Value": "The objective ranks what matters, as in tardiness,makespan.",
    },
}
Tables = dict[str, list[Sequence[object]]]


def with_headings(tables: Tables) -> Tables:
    def headings(title: str) -> Iterator[Noted]:
        for column in _COLUMNS[title].split(", ") if title in _COLUMNS else ():
            meaning, _, ending = column.partition(":")
            heading, note = schema.COLUMNS[title.lower()][meaning]
            yield Noted.of(heading + ending, note)
        yield from (Noted.of(*pair) for pair in _OTHERS.get(title, {}).items())

    return {title: [list(headings(title)), *rows] for title, rows in tables.items()}


def template(today: date) -> Tables:
    """It begins next Monday."""

    def day(number: int) -> date:
        return today + timedelta(7 - today.weekday() + number)

    def at(number: int, hour: int) -> datetime:
        return datetime.combine(day(number), time(hour))

    return with_headings(
        {
            "Orders": [
                ("A-101", "Frame", 20, None, None, "medium"),
                ("A-102", "Stool", 20, None, day(3), "high", "A-101"),
                ("A-103", "Shelf", 35, at(0, 10), day(1), "medium"),
                ("A-104", "Shelf", 12, day(1), day(3), "low"),
            ],
            "Routings": [
                ("Frame", 10, "Cut", "Saws", 15, 4),
                ("Frame", 20, "Paint", "Booth", 10, 6, "black", 120, "yes"),
                ("Shelf", 10, "Cut", "Saws", 15, 5),
                ("Shelf", 20, "Paint", "Booth", 10, 3, "white", 120, "yes"),
                ("Shelf", 30, "Pack", "Bench", None, 2.5),
                ("Stool", 10, "Assemble", "Bench", 20, 12),
            ],
            "Machines": [
                ("Old saw", "Saws", 1),
                ("New saw", "Saws", 1.25),
                ("Booth", None, 1, "white"),
                ("Bench", None, 1),
            ],
            "Resources": [],
            "Shifts": [
                (None, "Mon-Fri", time(7), time(15, 30)),
                ("Saws", "Mon-Thu", time(15, 30), time(19)),
            ],
            "Downtime": [
                ("New saw", at(0, 9), at(0, 12), "Blade change"),
                (None, day(2), None, "Holiday"),
            ],
            "Changeovers": [("Booth", "black", "white", 45), ("Booth", "*", "*", 20)],
            "Transport": [("Saws", "Booth", 10), ("Booth", "Bench", 5)],
            "Settings": [
                ("start", at(0, 7)),
                ("unit", "minute"),
                ("objective", "tardiness,makespan"),
            ],
        }
    )
