"""Checking a campaign's folder: every run, and every figure that it states. It runs no code."""

import csv
import io
import math
import warnings
from collections.abc import Iterator
from pathlib import Path
from typing import NamedTuple

from experiments.campaign import fronts, moving, resuming, summary
from experiments.campaign.code import own_part, unlike
from experiments.campaign.driver import other_parameters
from experiments.campaign.manifest import Manifest, Slot
from experiments.campaign.store import Store
from experiments.campaign.summary import Score
from experiments.comparison import rendering, table
from solver.errors import InputError, warn
from solver.formats.schedules import read_result, read_schedules
from solver.model.check.claims import differs
from solver.model.check.violation import Violation
from solver.model.instance import Instance
from solver.model.schedule.result import Result
from solver.running.replanning import verify
from solver.version import version


class Checked(NamedTuple):
    runs: int
    lacking: int
    violations: list[Violation]


def check(folder: Path) -> Checked:
    store = Store(folder)
    manifest = store.read_manifest()
    moving.follow(manifest, folder)
    instances = {}
    found = []
    for item in manifest.instances:
        try:
            instances[item.name] = resuming.load(manifest, item, folder)
        except resuming.Changed as change:
            found.append(Violation("instance", f"{change}, so its runs cannot be checked"))
    found += _of_instances(manifest, instances)
    slots = {store.path(slot): slot for slot in manifest.slots()}
    there = sorted((folder / "runs").glob("*.json"))
    scores = []
    for path in there:
        own, score = _of_run(manifest, slots.get(path), path, instances)
        found += [Violation(kind, f"runs/{path.name}: {message}") for kind, message in own]
        scores += [score] if score else []
    found += _of_codes(manifest, scores)
    if len(scores) == len(there):
        found += _of_tables(store, manifest, scores)
    return Checked(len(there), len(slots.keys() - set(there)), found)


def _of_instances(manifest: Manifest, instances: dict[str, Instance]) -> Iterator[Violation]:
    for name, instance in instances.items():
        item = manifest.listed(name)
        published = instance.published.under(item.best_known_for)
        if item.best_known is None or item.best_known == published.best_known:
            continue
        said = f"the best known value of {item.name} is given as {item.best_known}"
        if manifest.version != version() and published.best_known is not None:
            warn(f"{said}, and today's catalog has {published.best_known}")
        else:
            yield Violation("value", f"{said}, but the catalog has {published.best_known}")


def _of_run(
    manifest: Manifest, slot: Slot | None, path: Path, instances: dict[str, Instance]
) -> tuple[list[Violation], Score | None]:
    if slot is None:
        return [Violation("run", "it is no run of this campaign")], None
    if slot.instance not in instances:
        return [], None
    try:
        stated = read_schedules(path)[""]
        if found := verify(instances[slot.instance], stated):
            return found, None
        result = read_result(path)
    except (InputError, KeyError) as error:
        return [Violation("run", str(error).removeprefix(f"{path}: "))], None
    wrong = [
        *_of_its_place(manifest, slot, result),
        *other_parameters(manifest.parameters(slot), result),
    ]
    if not result.convergence or result.convergence[-1][1] != result.value:
        return [Violation("value", "its convergence does not end at its value")], None
    if (seconds := stated.get("seconds_to_best")) is not None and differs(
        seconds, result.seconds_to_best
    ):
        wrong.append(f"seconds_to_best is given as {seconds}, but is {result.seconds_to_best}")
    if result.evaluations not in (None, sum(island.evaluations for island in result.islands)):
        wrong.append("its evaluations are not the sum of its islands'")
    return [Violation("run", message) for message in wrong], Score.of(slot, result)


def _of_its_place(manifest: Manifest, slot: Slot, result: Result) -> Iterator[str]:
    item = manifest.listed(slot.instance)
    objective = manifest.objective(slot.setting, item)
    for name, given, true in (
        ("seed", result.seed, slot.seed),
        ("fingerprint", result.fingerprint, item.fingerprint),
        ("objective", result.objective, objective),
        ("algorithm", result.algorithm, manifest.settings[slot.setting]["algorithm"]),
    ):
        if given != true:
            yield f"its {name} is {given}, where the campaign has {true}"
    if result.version == manifest.version and result.best_known != item.best_known_under(objective):
        yield f"its best known value, {result.best_known}, is not the campaign's"


def _of_codes(manifest: Manifest, scores: list[Score]) -> Iterator[Violation]:
    for name in manifest.settings:
        codes = [score.code for score in scores if score.slot.setting == name]
        if (message := unlike(name, codes)) and len(set(map(own_part, codes))) > 1:
            yield Violation("code", message)
        elif message:
            warn(message)


def _of_tables(store: Store, manifest: Manifest, scores: list[Score]) -> Iterator[Violation]:
    measured = fronts.measured((score.slot, score.front) for score in scores if score.front)
    true = {
        store.summary_path: lambda: summary.as_csv(summary.summarise(manifest, scores)),
        store.fronts_path: lambda: fronts.as_csv(measured),
        store.comparison_path: lambda: rendering.render(table.compare([store.folder]), "csv"),
    }
    for path in filter(Path.exists, true):
        with warnings.catch_warnings(action="ignore"):
            stated, own = _rows(path.read_bytes()), _rows(true[path]())
        # An earlier version wrote fewer columns in a summary, and fewer tables in a comparison.
        is_short = len(stated) < len(own) and path != store.comparison_path
        if is_short or len(stated) > len(own):
            message = f"{path.name} has {len(stated)} rows, and the runs give {len(own)}"
            yield Violation("value", message)
        head: list[str] = []
        for number, (row, its) in enumerate(zip(stated, own, strict=False), 1):
            head = its if number == 1 or not own[number - 2] else head
            for column, (cell, right) in enumerate(zip(row, its, strict=False), 1):
                if not _is_the_same(cell, right):
                    place = f"{path.name}, row {number}, column {column}"
                    said = f"{place} is given as {cell!r}, but is {right!r}"
                    if manifest.version != version() and head[column - 1] in rendering.OF_TESTS:
                        warn(f"{said}: hdea {manifest.version} may have approximated it")
                    else:
                        yield Violation("value", said)


def _rows(data: bytes) -> list[list[str]]:
    return list(csv.reader(io.StringIO(data.decode("utf-8-sig", "replace"))))


def _is_the_same(cell: str, right: str) -> bool:
    try:
        return math.isclose(float(cell), float(right), rel_tol=1e-9, abs_tol=1e-6)
    except ValueError:
        return cell == right
