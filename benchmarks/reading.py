"""How fast tables are read, beside the libraries' own passes: python -m benchmarks.reading"""

import csv
import io
import re
import tempfile
import time
import warnings
from collections.abc import Callable
from pathlib import Path
from zipfile import ZIP_DEFLATED, ZipFile

import openpyxl

from benchmarks.parts import instance_of
from solver import InputError, Instance, read
from solver.formats.writing import write
from solver.model.generators.plant import generate_plant


def _least(repeats: int, *passes: Callable[[], object]) -> list[float]:
    """Each one's best time. They take turns, so that a busy moment hits them alike."""

    def seconds(work: Callable[[], object]) -> float:
        began = time.perf_counter()
        work()
        return time.perf_counter() - began

    rounds = [[seconds(work) for work in passes] for _ in range(repeats)]
    return [min(each) for each in zip(*rounds, strict=True)]


def _csv_pass(path: Path) -> object:
    with path.open(newline="", encoding="utf-8-sig") as file:
        next(rows := csv.reader(file))
        return [(row[0], int(row[1]), row[3], float(row[4])) for row in rows]


def _openpyxl_pass(path: Path) -> object:
    return list(openpyxl.load_workbook(path, read_only=True).active.iter_rows(values_only=True))


def beside(path: Path, instance: Instance, bare: Callable[[Path], object], repeats: int) -> str:
    write(instance, path)
    ours, theirs = _least(repeats, lambda: read(path), lambda: bare(path))
    return f"{path.suffix}: {ours:.3f} s, {ours / theirs:.2f} times a bare pass"


def plant(path: Path, orders: int) -> float:
    write(generate_plant(orders, 6, 30), path)
    return _least(2, lambda: read(path))[0]


def refusal(path: Path, operations: int) -> float:
    """openpyxl would take minutes to write so many rows."""
    openpyxl.Workbook().save(empty := io.BytesIO())
    head = "".join(
        f'<c t="inlineStr"><is><t>{name}</t></is></c>'
        for name in ("job", "operation", "machine", "time")
    )
    body = "".join(
        f"<row>{''.join(f'<c><v>{n}</v></c>' for n in (v // 9, v % 9, 1, 5))}</row>"
        for v in range(operations)
    )
    with ZipFile(empty) as source, ZipFile(path, "w", ZIP_DEFLATED) as target:
        for name in source.namelist():
            text = source.read(name).decode().replace('"A1:A1"', f'"A1:D{operations + 1}"')
            rows = f"<sheetData><row>{head}</row>{body}</sheetData>"
            target.writestr(name, re.sub("<sheetData ?/>|<sheetData></sheetData>", rows, text))

    def refused() -> None:
        try:
            raise SystemExit(f"{read(path)} was not refused")
        except InputError as error:
            print(error)

    return _least(1, refused)[0]


def main() -> None:
    warnings.simplefilter("ignore")
    instance = instance_of("2500x20x50")
    with tempfile.TemporaryDirectory() as scratch:
        print(f"{instance.num_operations:,} operations")
        print(beside(Path(scratch, "shop.csv"), instance, _csv_pass, 5))
        print(beside(path := Path(scratch, "shop.xlsx"), instance, _openpyxl_pass, 2))
        small, large = plant(path, 300), plant(path, 3000)
        print(f"plants of 300 and 3,000 orders: {small:.2f} s and {large:.2f} s")
        print(f"a workbook of 600,000 operations is refused in {refusal(path, 600_000):.1f} s")


if __name__ == "__main__":
    main()
