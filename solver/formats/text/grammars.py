"""Which grammar a file of numbers follows. The classic one goes first."""

from contextlib import suppress
from dataclasses import replace

from solver.errors import InputError, warn
from solver.formats.files import Misplaced
from solver.formats.hints import Hints
from solver.formats.text import classic, dag, dialects, floors, jobshop, shapes, taillard
from solver.model.instance import Instance

_BY_NAME_ONLY = shapes.READERS | {
    "shared-time": dialects.shared_time,
    "hybrid-flowshop": dialects.hybrid_flowshop,
    "workers": floors.workers,
    "tools": floors.tools,
    "batch": floors.batches,
}


def parse(text: str, name: str, hints: Hints) -> Instance:
    try:
        return _parse(*dialects.one_of(text, name, hints.instance), hints)
    except InputError as error:
        if "over the limit" in str(error) or not (marks := dialects.unnamed_instances(text)):
            raise
    return _parse(*dialects.one_of(text, name, hints.instance, marks), hints)


def _parse(text: str, name: str, hints: Hints) -> Instance:
    if hints.format == "taillard" or (not hints.format and taillard.looks_like(text)):
        return taillard.parse(text, name, is_told=bool(hints.format))
    if hints.format in _BY_NAME_ONLY:
        return _BY_NAME_ONLY[hints.format](text, name)
    if hints.format in ("blocking", "nowait"):
        return floors.with_rule(_parse(text, name, _as_job_shop(text, hints)), hints.format)
    if hints.format == "jobshop" or (not hints.format and jobshop.has_end_marks(text)):
        return jobshop.parse(text, name, hints.jobs_only, any_length=True)
    if hints.format == "dag":
        return dag.parse(text, name, hints.jobs_only)
    if hints.format:
        return classic.parse(text, name, hints.jobs_only, hints.format)
    if not jobshop.looks_like(text):
        try:
            return classic.parse(text, name, hints.jobs_only)
        except InputError as error:
            return _another(error, text, name, hints)
    try:
        classic.parse(text, name)
    except InputError:
        try:
            return jobshop.parse(text, name, hints.jobs_only)
        except InputError as error:
            raise _with_advice(error, _of_uneven_jobs(text, name, hints)) from None
    raise Misplaced("line 1", "this fits two formats; say --format classic or --format jobshop")


def _as_job_shop(text: str, hints: Hints) -> Hints:
    return replace(hints, format="taillard" if taillard.looks_like(text) else "jobshop")


def _another(error: InputError, text: str, name: str, hints: Hints) -> Instance:
    """For a file that is not classic; or else its error, with advice."""
    if "over the limit" in str(error):
        raise error from None
    if dag.looks_like(text):
        return dag.parse(text, name, hints.jobs_only)
    advice = None
    with suppress(InputError):
        instance = dialects.shared_time(text, name)
        # With one such job, it could be a classic file that has lost a number.
        if sum(any(len(options) > 1 for options in chain) for chain in instance.chains()) > 1:
            warn(
                f"{name}: each operation is read as a count, that many machines, "
                "and one time for all"
            )
            return instance
        advice = "If an operation has one time for all its machines, say --format shared-time"
    if dialects.is_bare_matrix(text):
        advice = "A matrix of times needs a header: job, operation and the machines, as CSV"
    raise _with_advice(error, _of_uneven_jobs(text, name, hints) or advice) from None


def _of_uneven_jobs(text: str, name: str, hints: Hints) -> str | None:
    """A damaged file can pass for a job shop whose jobs differ in length, so that takes a flag."""
    with suppress(InputError):
        jobshop.parse(text, name, hints.jobs_only, any_length=True)
        return "If each line is a job's machines and times in turn, say --format jobshop"
    return None


def _with_advice(error: InputError, advice: str | None) -> InputError:
    if advice is None:
        return error
    if isinstance(error, Misplaced):
        return Misplaced(error.place, f"{error.cause}. {advice}")
    return InputError(f"{error}. {advice}")
