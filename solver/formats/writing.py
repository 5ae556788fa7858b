"""Writing an instance in any format, and saying what that format cannot hold."""

import warnings
from pathlib import Path

from solver.errors import InputError, require_choice, warn
from solver.formats.files import naming, write_whole
from solver.formats.hints import WRITTEN, Hints
from solver.formats.json import fjsplib, own_json
from solver.formats.reading import parse
from solver.formats.tables.sources import delimited
from solver.formats.tables.writing.shop_tables import rows_of, tables_of
from solver.formats.text import classic, jobshop
from solver.model.instance import Instance

_BY_SUFFIX = {".json": "json", ".csv": "csv", ".tsv": "tsv", ".xlsx": "xlsx", ".jsp": "jobshop"}
_TEXT = {"classic": classic, "jobshop": jobshop, "json": own_json, "fjsplib": fjsplib}


def format_of(path: Path) -> str:
    """The extension decides; any that is unknown means the classic format."""
    return _BY_SUFFIX.get(path.suffix.lower(), "classic")


def write(instance: Instance, path: Path, format: str | None = None) -> None:
    with naming(path):
        data = render(instance, format or format_of(path))
    write_whole(path, data)


def render(instance: Instance, format: str) -> bytes:
    """The file's content, which is read back first: nothing is lost without a word."""
    hints = Hints(require_choice("the format to write", format, WRITTEN))
    rules = instance.rules.in_use()
    if rules and format not in ("json", "xlsx"):
        raise InputError(f"the {format} format cannot hold {', '.join(rules)}; json and xlsx can")
    if format in _TEXT:
        data: bytes = _TEXT[format].render(instance).encode()
    elif format == "xlsx":
        from solver.formats.tables.writing import sheets

        data = sheets.render(tables_of(instance) if rules else {"Operations": rows_of(instance)})
    else:
        data = delimited.render(rows_of(instance), "\t" if format == "tsv" else ",")
    try:
        with warnings.catch_warnings():
            warnings.simplefilter("ignore")
            back = parse(data, instance.name, hints)
    except InputError as error:
        raise InputError(
            f"the {format} format cannot hold this instance ({error}); json can"
        ) from None
    if format not in _TEXT and (
        _by_name(back) != _by_name(instance)
        or (rules and back.fingerprint() != instance.fingerprint())
    ):
        raise InputError(
            f"the {format} format cannot hold these names: in a table, names that differ only in "
            "case are one, and a machine's cell with a separator is several; json can"
        )
    kept = {
        "the jobs' names": back.jobs == instance.jobs,
        "the families or the unit": (not instance.rules.family and not instance.rules.unit)
        or (back.rules.family, back.rules.unit) == (instance.rules.family, instance.rules.unit),
        "the operations' names": back.labels == instance.labels or bool(rules),
        "the notes": (back.rules.job_note, back.rules.note)
        == (instance.rules.job_note, instance.rules.note),
        "the share of a lot that is left": format == "json"
        or {*instance.rules.left.values()} <= {1},
        "the moment of its progress": back.rules.as_of == instance.rules.as_of,
        "the machines' names or order, or idle machines": back.machines == instance.machines,
    }
    if lost := [what for what, same in kept.items() if not same]:
        warn(f"the {format} format does not hold {'; '.join(lost)}")
    return data


def _by_name(instance: Instance) -> object:
    return [
        (job, [{instance.machines[m]: time for m, time in options} for options in chain])
        for job, chain in zip(instance.jobs, instance.chains(), strict=True)
    ]
