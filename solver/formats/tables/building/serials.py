"""Dates that have lost their format, and so show a spreadsheet's count of days, such as 46451."""

import re
from collections.abc import Sequence

from solver.formats.tables.building.body import Body, put
from solver.formats.tables.building.context import Context
from solver.formats.tables.cells import dates
from solver.formats.tables.map.schema import DATED
from solver.formats.tables.sources.rows import Dated

_SERIAL = re.compile(r"4[4-9]\d{3}([.,]\d+)?")  # the years 2020 to 2036


def restore_dates(bodies: Sequence[Body], settings: Sequence[str], context: Context) -> None:
    """Write them as dates again, in each column that has no other numbers and no unit.

    Where nothing else in the tables speaks of dates, they stay numbers, with a doubt.
    """
    columns = [(body, column) for body in bodies for column in body.table.of(*DATED)]
    cells = {c: {row.at(c.number) for row in body.rows} for body, c in columns if not c.unit.name}
    lost = [
        (body, column)
        for body, column in columns
        if (
            numbers := [
                c for c in cells.get(column, ()) if c[:1].isdigit() and not dates.is_date(c)
            ]
        )
        and all(map(_SERIAL.fullmatch, numbers))
    ]
    if not lost:
        return
    from openpyxl.utils.datetime import from_excel

    has_dates = context.hints.start or any(map(dates.is_date, set(settings).union(*cells.values())))
    has_dates = has_dates or any(body.table.kind == "shifts" for body in bodies)
    for body, column in lost:
        if not (has_dates or column.words.say("date")):
            context.doubts.append(
                f"each {column} looks like a date that has lost its format; format it as a date, "
                "or name its unit in the heading"
            )
            continue
        for row in body.rows:
            if _SERIAL.fullmatch(cell := row.at(column.number)):
                moment = from_excel(float(cell.replace(",", ".")))
                day = Dated(moment.date() if cell.isdigit() else moment.replace(microsecond=0))
                put(row, column.number, day)
                example = f"{cell} is {day}"
        context.notes.append(
            f"{column} holds dates that have lost their format: {example}. If they are times, "
            "name their unit in the heading"
        )
