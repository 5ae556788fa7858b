"""A small plant to start from, with a note on each column."""

from collections.abc import Sequence
from datetime import date, datetime, time, timedelta

from solver.formats.tables.cells import Noted

_WHICH = "A machine or a group. Leave it blank for all machines."
NOTES = {
    "Orders": {
        "Order": "Its name or number. Each is used once.",
        "Product": "Which routing it follows.",
        "Quantity": "Pieces. Times per piece are multiplied by it.",
        "Release": "It cannot start earlier. Optional.",
        "Due": "When it is promised. A date alone means the end of that day. Optional.",
        "Priority": "high, medium or low; or numbers, with 1 the most urgent.",
        "After": "Orders that must be finished first, such as its parts, with commas between.",
    },
    "Routings": {
        "Product": "As in Orders.",
        "Sequence": "A number. A product's operations run in this order.",
        "Operation": "Its name, which is shown in the plan.",
        "Machine": "A machine or a group. For a choice with other times, repeat the row.",
        "Setup (min)": "Once per order, whatever ran before. Any unit can stand in the brackets.",
        "Time per piece (min)": "For one piece at speed 1. Head it Time (min) for a whole lot's.",
        "Family": "What changeovers go by. Blank is the product, and - is none.",
        "Wait (min)": "Time after it, as for drying, that needs no machine.",
        "Unbroken": "yes, if it may not pause at the end of a shift.",
        "After": "The operations that it waits for. Blank is the one before, and - is none.",
    },
    "Machines": {
        "Machine": "Its name.",
        "Group": "A name for several machines that can do the same work.",
        "Speed": "A factor: at 1.25, a piece takes a fifth less time.",
        "Family": "What it is set up for at the start.",
    },
    "Shifts": {
        "Machine": f"{_WHICH} One with no shift is always open.",
        "Days": "Such as Mon-Fri, or a list; or one date, for an extra shift.",
        "From": "A time of day.",
        "To": "A time of day. If it is not after From, the shift ends on the next day.",
    },
    "Downtime": {
        "Machine": _WHICH,
        "From": "A date and time; or for a holiday, just its date.",
        "To": "A date and time. A date alone includes that day. Blank for one holiday.",
        "Reason": "For your own use.",
    },
    "Changeovers": {
        "Machine": _WHICH,
        "From": "The family that ran before, or * for any other.",
        "To": "The family that runs next, or * for any other.",
        "Changeover (min)": "The machine's time between the two.",
    },
    "Transport": {
        "From": "A machine or a group.",
        "To": "A machine or a group.",
        "Transport (min)": "Between an operation's end and the next one's start.",
    },
    "Settings": {
        "Setting": "start, unit or objective.",
        "Value": "The objective ranks what matters, as in tardiness,makespan.",
    },
}
Tables = dict[str, list[Sequence[object]]]


def with_headings(tables: Tables) -> Tables:
    def noted(name: str, note: str) -> Noted:
        heading = Noted(name)
        heading.note = note
        return heading

    return {
        title: [[noted(*pair) for pair in NOTES[title].items()], *rows]
        for title, rows in tables.items()
    }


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
