"""Tables for tests, written as text with | between the rows."""

import warnings

import openpyxl

from solver import read


def rows(table):
    return [row.split(",") for row in table.split("|")] if isinstance(table, str) else table


def csv_file(folder, table, name="shop.csv"):
    (path := folder / name).write_text(table.replace("|", "\n") + "\n", encoding="utf-8")
    return path


def workbook(folder, sheets, touch=lambda book: None):
    book = openpyxl.Workbook()
    book.remove(book.active)
    for title, table in sheets.items():
        sheet = book.create_sheet(title)
        for row in rows(table):
            sheet.append([int(c) if str(c).isdigit() else c or None for c in row])
    touch(book)
    book.save(path := folder / "shop.xlsx")
    return path


def with_warnings(function, *arguments, **keywords):
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always")
        return function(*arguments, **keywords), "\n".join(str(each.message) for each in caught)


def read_and_warnings(source, **hints):
    return with_warnings(read, source, **hints)


def routes(instance):
    """As "A: saw 3/mill 4 > lathe 2; B: ..."."""
    return "; ".join(
        f"{job}: "
        + " > ".join("/".join(f"{instance.machines[m]} {t}" for m, t in o) for o in chain)
        for job, chain in zip(instance.jobs, instance.chains(), strict=True)
    )


def folder(here, tables, name="plant"):
    (path := here / name).mkdir()
    for title, table in tables.items():
        csv_file(path, table, f"{title}.csv")
    return path
