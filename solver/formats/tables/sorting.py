"""Which of a workbook's sheets holds the routings, and what the others are."""

import re
from collections import defaultdict
from collections.abc import Iterator, Sequence
from contextlib import contextmanager

from solver.errors import InputError, quote, some
from solver.formats.files import Misplaced
from solver.formats.hints import Hints
from solver.formats.tables import shapes
from solver.formats.tables.cells import Sheet
from solver.formats.tables.header import looks_like_table, same
from solver.formats.tables.plant import kinds

ByKind = defaultdict[str, list[Sheet]]
OTHERS = ("orders", "machines", "shifts", "downtime", "pairs", "settings")


@contextmanager
def naming(sheet: Sheet) -> Iterator[None]:
    try:
        yield
    except Misplaced as error:
        raise Misplaced(
            f"sheet {sheet.name!r}, {error.place}" if sheet.name else error.place, error.cause
        ) from None


def is_plant(sheets: Sequence[Sheet], hints: Hints) -> bool:
    found = [kinds.kind_of(sheet, hints) for sheet in sheets]
    return found.count("routings") == 1 and any(kind in OTHERS for kind in found)


def by_kind(
    visible: Sequence[Sheet], hidden: Sequence[Sheet], hints: Hints, notes: list[str]
) -> ByKind:
    """There is exactly one under "routings"."""
    every, found = [*visible, *hidden], ByKind(list)
    for wanted in filter(None, (hints.sheet, *hints.ignore_sheets)) if every[0].name else ():
        if not any(same(wanted, sheet.name) for sheet in every):
            raise InputError(
                f"there is no sheet {quote(wanted)}; it has {some([s.name for s in every])}"
            )
    sheets = [
        s for s in visible if s.top and not any(same(s.name, name) for name in hints.ignore_sheets)
    ]
    if hints.sheet and every[0].name:
        found["routings"] = [s for s in every if same(hints.sheet, s.name)][:1]
        rest = [
            s.name
            for s in sheets
            if s not in found["routings"] and kinds.kind_of(s, hints) in OTHERS
        ]
        if rest and not hints.as_at_first:
            notes.append(
                f"--sheet reads one sheet alone, and so not {some(rest)}. To keep those, "
                "use --ignore-sheet"
            )
        return found
    if not sheets:
        raise InputError("the workbook is empty" if every[0].name else "the table is empty")
    for sheet in sheets:
        found[
            "routings"
            if len(sheets) == 1
            else ""
            if hints.as_at_first
            else kinds.kind_of(sheet, hints)
        ].append(sheet)
    if not found["routings"]:
        _find_routings(found, hints)
    if len(found["routings"]) > 1:
        raise InputError(
            f"several sheets could hold the jobs: {some([s.name for s in found['routings']])}; "
            "name one with --sheet, or leave the others out with --ignore-sheet"
        )
    for sheet in found[kinds.UNCLEAR]:
        raise InputError(
            f"the sheet {sheet.name!r} could hold shifts or downtime; name it Shifts or Downtime"
        )
    if not hints.as_at_first:
        unused = [
            s.name for s in found[""] + found["grid"] if any(len(row.cells) > 1 for row in s.top)
        ]
        if unused := unused + [f"{s.name} (hidden)" for s in hidden if kinds.kind_of(s, hints)]:
            notes.append(f"sheets not used: {some(unused)}")
    return found


def _find_routings(found: ByKind, hints: Hints) -> None:
    """With no sheet that is clearly them: whatever could be, or else one whose error will help."""
    if len(found["grid"]) == 2:
        machines, times = sorted(
            found["grid"], key=lambda s: bool(re.search("(?i)time|duration|时间|工时", s.name))
        )
        if re.search("(?i)machine|resource|route|机器|设备", machines.name) and not re.search(
            "(?i)machine|机器", times.name
        ):
            with naming(machines):
                found["routings"], found["grid"] = [shapes.from_grids(machines, times, hints)], []
            return
    for kind in ("grid", "", "orders"):
        if could_be := [s for s in found[kind] if looks_like_table(s.top, hints)]:
            found["routings"], found[kind] = could_be, [s for s in found[kind] if s not in could_be]
            return
    if not (unknown := found[""] + found["grid"]):
        listed = [f"{s.name} ({kind})" for kind, sheets in found.items() for s in sheets]
        raise InputError(f"no sheet holds routings, with machines and times: {some(listed)}")
    found["routings"] = [
        max(unknown, key=lambda s: len(kinds.columns_of(s, hints).of) * (not hints.as_at_first))
    ]
