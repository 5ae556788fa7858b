"""From campaign folders to a row per instance, and a verdict per pair of campaigns."""

import itertools
import statistics
from collections import Counter, defaultdict
from collections.abc import Iterator, Sequence
from pathlib import Path
from typing import Any, NamedTuple

from experiments.campaign.fronts import Front
from experiments.campaign.manifest import Listed
from experiments.campaign.store import Store
from experiments.catalog.entries import with_fingerprint
from experiments.comparison import indicators
from experiments.comparison.indicators import Quality
from experiments.comparison.significance import holm, wilcoxon
from solver.errors import InputError, some, warn
from solver.formats.schedules import read_result
from solver.model.shop.times import Time

BUDGET = ("time_limit", "generations", "islands", "target", "stall_limit", "prove", "front_size")


class Entrant(NamedTuple):
    """One setting of one campaign."""

    name: str
    parameters: dict[str, Any]
    instances: dict[str, Listed]  # by fingerprint, which matches them whatever their names
    measure: dict[str, str]  # likewise: the objective's first level, which `value` is; or the front
    values: dict[str, list[Time]]
    fronts: dict[str, list[Front]]


class Cell(NamedTuple):
    runs: int
    best: Time
    mean: float
    gap: float  # of the mean to the reference, in percent
    best_gap: float


class Row(NamedTuple):
    instance: str
    best_known: Time | None
    reference: Time  # the best known, or else the best that any of them found
    cells: list[Cell]


class Pair(NamedTuple):
    first: str
    second: str
    wins: int  # of the first, by mean value
    ties: int
    losses: int
    p_value: float
    p_holm: float


class Comparison(NamedTuple):
    names: list[str]
    rows: list[Row]
    pairs: list[Pair]
    measure: str = "value"  # or for fronts, "hypervolume" or "igd_plus"

    @property
    def mean_gaps(self) -> list[float]:
        return [statistics.fmean(r.cells[c].gap for r in self.rows) for c in range(len(self.names))]

    @property
    def ranks(self) -> list[int]:
        gaps = [round(gap, 9) for gap in self.mean_gaps]
        return [1 + sum(other < gap for other in gaps) for gap in gaps]


def compare(folders: Sequence[Path]) -> list[Comparison]:
    """One by value; or of fronts, one for each indicator."""
    if len({folder.resolve() for folder in folders}) < len(folders):
        raise InputError("a folder is named twice")
    uses = Counter(folder.resolve().name for folder in folders)
    labels = [f.resolve().name if uses[f.resolve().name] == 1 else str(f) for f in folders]
    entrants = [
        entrant
        for folder, label in zip(folders, labels, strict=True)
        for entrant in _entrants(Store(folder), label, alone=len(folders) == 1)
    ]
    if len(entrants) < 2:
        raise InputError("a comparison needs two campaigns, or one with several settings")
    _warn_of_budgets(entrants)
    names = [entrant.name for entrant in entrants]
    common = _in_common(entrants)
    if entrants[0].fronts:
        both = zip(*(_rows_of_fronts(fingerprint, entrants) for fingerprint in common), strict=True)
        tables = dict(zip(Quality._fields, map(list, both), strict=True))
    else:
        tables = {"value": [_row(fingerprint, entrants) for fingerprint in common]}
    return [Comparison(names, rows, _pairs(names, rows), by) for by, rows in tables.items()]


def _entrants(store: Store, label: str, alone: bool) -> Iterator[Entrant]:
    manifest = store.read_manifest()
    values = {setting: defaultdict[str, list[Time]](list) for setting in manifest.settings}
    fronts = {setting: defaultdict[str, list[Front]](list) for setting in manifest.settings}
    lacking = 0
    for slot in manifest.slots():
        if store.path(slot).exists():
            result = read_result(store.path(slot))
            entry = with_fingerprint(result.fingerprint)
            if entry and entry.objective == result.objective and result.value < entry.lower_bound:
                warn(
                    f"{store.path(slot)} is below the proven bound of {entry.lower_bound}; "
                    "hdea verify tells whether it is feasible"
                )
            values[slot.setting][result.fingerprint].append(result.value)
            if front := Front.of(result):
                fronts[slot.setting][result.fingerprint].append(front)
        else:
            lacking += 1
    if lacking:
        warn(f"{store.folder} lacks {lacking} of its runs; --resume finishes them")
    instances = {listed.fingerprint: listed for listed in reversed(manifest.instances)}
    for setting, parameters in manifest.settings.items():
        name = label if len(manifest.settings) == 1 else setting if alone else f"{label}: {setting}"
        objectives = {key: manifest.objective(setting, item) for key, item in instances.items()}
        measure = {
            key: text if "=" in text else text.split(",")[0] for key, text in objectives.items()
        }
        if names := parameters.get("front"):
            measure = dict.fromkeys(measure, f"the front of {','.join(sorted(names.split(',')))}")
        yield Entrant(
            name, parameters, instances, measure, dict(values[setting]), dict(fronts[setting])
        )


def _warn_of_budgets(entrants: Sequence[Entrant]) -> None:
    for name in BUDGET:
        if len({entrant.parameters.get(name) or None for entrant in entrants}) > 1:
            each = ", ".join(f"{e.parameters.get(name) or 'none'} in {e.name}" for e in entrants)
            warn(f"the budgets differ: {name} is {each}")


def _in_common(entrants: Sequence[Entrant]) -> list[str]:
    names = {key: e.instances[key].name for e in entrants for key in e.values}
    common = [key for key in names if all(key in entrant.values for entrant in entrants)]
    if not common:
        raise InputError("these campaigns have no finished instance in common")
    for key in common:
        if len({entrant.measure[key] for entrant in entrants}) > 1:
            each = ", ".join(f"{entrant.measure[key]} in {entrant.name}" for entrant in entrants)
            raise InputError(
                f"values of unlike objectives cannot be compared: {names[key]} has {each}"
            )
    if others := [name for key, name in names.items() if key not in common]:
        warn(f"left out, since not every campaign has them with the same content: {some(others)}")
    if any(len({len(e.values[key]) for e in entrants}) > 1 for key in common):
        warn("the numbers of runs differ, and more runs give a better best")
    return common


def _row(fingerprint: str, entrants: Sequence[Entrant]) -> Row:
    listed = entrants[0].instances[fingerprint]
    samples = [entrant.values[fingerprint] for entrant in entrants]
    best_known = listed.best_known_under(entrants[0].measure[fingerprint])
    reference = min(map(min, samples)) if best_known is None else best_known
    # Nothing is a percentage of 0, so there the worst mean sets the scale.
    scale = reference or max(map(statistics.fmean, samples)) or 1

    def cell(sample: list[Time]) -> Cell:
        best = min(sample)
        mean = round(float(statistics.mean(sample)), 9)
        return Cell(len(sample), best, mean, *(100 * (x - reference) / scale for x in (mean, best)))

    return Row(listed.name, best_known, reference, list(map(cell, samples)))


def _rows_of_fronts(fingerprint: str, entrants: Sequence[Entrant]) -> tuple[Row, Row]:
    """The hypervolume's gap is in percent of the reference set's, and IGD+'s of the scale."""
    samples = [[front.points for front in entrant.fronts[fingerprint]] for entrant in entrants]
    qualities, (whole, _) = indicators.measure(list(itertools.chain(*samples)))
    in_turn = iter(qualities)
    volumes = []
    distances = []
    for sample in samples:
        volume, distance = zip(*itertools.islice(in_turn, len(sample)), strict=True)
        best = max(volume)
        mean = round(statistics.fmean(volume), 9)
        volumes.append(
            Cell(len(sample), best, mean, *(100 * (1 - x / whole) for x in (mean, best)))
        )
        best = min(distance)
        mean = round(statistics.fmean(distance), 9)
        distances.append(Cell(len(sample), best, mean, 100 * mean, 100 * best))
    name = entrants[0].instances[fingerprint].name
    return Row(name, None, whole, volumes), Row(name, None, 0, distances)


def _pairs(names: list[str], rows: list[Row]) -> list[Pair]:
    pairs = []
    for a, b in itertools.combinations(range(len(names)), 2):
        signs = Counter(
            (r.cells[a].gap > r.cells[b].gap) - (r.cells[a].gap < r.cells[b].gap) for r in rows
        )
        # On gaps, so that an instance with long times weighs no more than another.
        p = wilcoxon([row.cells[a].gap - row.cells[b].gap for row in rows])
        pairs.append(Pair(names[a], names[b], signs[-1], signs[0], signs[1], p, p))
    adjusted = holm([pair.p_value for pair in pairs])
    return [pair._replace(p_holm=p) for pair, p in zip(pairs, adjusted, strict=True)]
