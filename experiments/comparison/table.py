"""From campaign folders to a row per instance, and a verdict per pair of campaigns."""

import itertools
import statistics
from collections import Counter
from collections.abc import Iterable, Sequence
from pathlib import Path
from typing import Any, NamedTuple

from experiments.campaign.store import Store
from experiments.comparison import indicators
from experiments.comparison.entrants import (
    Entrant,
    Sample,
    of_campaign,
    warn_of_budgets,
)
from experiments.comparison.indicators import Quality
from experiments.comparison.published import of_published
from experiments.comparison.significance import Friedman, friedman, holm, mann_whitney, wilcoxon
from solver.errors import InputError, some, warn
from solver.model.shop.times import Time

STATISTICS = ("mean", "best")


class Cell(NamedTuple):
    """A figure that a paper does not give is None."""

    runs: int | None
    best: Any
    mean: Any
    gap: Any  # of the mean to the reference, in percent
    best_gap: Any

    def gap_of(self, statistic: str) -> Any:
        return self.gap if statistic == "mean" else self.best_gap


class Spread(NamedTuple):
    """What more there is to say of a cell's runs. Times and evaluations are means."""

    deviation: float | None  # of the sample
    seconds_to_best: float | None
    seconds: float | None
    evaluations: float | None
    wins: bool  # whether none has a better mean
    p_value: float | None  # over the seeds, against the first that wins; with Holm's correction


class Row(NamedTuple):
    instance: str
    best_known: Time | None
    reference: Time  # the best known, or else the best that any of them found
    cells: list[Cell]
    spreads: Sequence[Spread] = ()
    samples: Sequence[Sequence[Sample]] = ()
    scale: float = 1  # of which a gap is a percentage


class Pair(NamedTuple):
    first: str
    second: str
    wins: int  # of the first
    ties: int
    losses: int
    p_value: float
    p_holm: float
    by: str = "mean"  # or "best": a figure is only ever compared with its like


class Comparison(NamedTuple):
    names: list[str]
    rows: list[Row]
    pairs: list[Pair]
    measure: str = "value"  # or for fronts, "hypervolume" or "igd_plus"

    def complete(self, statistic: str) -> list[int]:
        """The entrants that have it on every instance."""
        gaps = [[cell.gap_of(statistic) for cell in row.cells] for row in self.rows]
        return [c for c, own in enumerate(zip(*gaps, strict=True)) if None not in own]

    @property
    def ranked_by(self) -> str:
        """The means, unless more entrants can be ranked by their bests."""
        return max(STATISTICS, key=lambda statistic: len(self.complete(statistic)))

    def mean_gaps(self, statistic: str) -> dict[int, float]:
        return {
            c: statistics.fmean(row.cells[c].gap_of(statistic) for row in self.rows)
            for c in self.complete(statistic)
        }

    @property
    def friedman(self) -> Friedman:
        ranked = self.complete(by := self.ranked_by)
        test = friedman([[row.cells[c].gap_of(by) for c in ranked] for row in self.rows])
        ranks = dict(zip(ranked, test.mean_ranks, strict=True))
        return test._replace(mean_ranks=list(map(ranks.get, range(len(self.names)))))

    @property
    def ranks(self) -> list[int | None]:
        gaps = {c: round(gap, 9) for c, gap in self.mean_gaps(self.ranked_by).items()}
        ranks = {c: 1 + sum(other < gap for other in gaps.values()) for c, gap in gaps.items()}
        return list(map(ranks.get, range(len(self.names))))


def compare(
    folders: Sequence[Path], published: Sequence[Path] = (), least: int = 2
) -> list[Comparison]:
    """One by value; or of fronts, one for each indicator. It needs the `least` entrants."""
    if len({folder.resolve() for folder in folders}) < len(folders):
        raise InputError("a folder is named twice")
    uses = Counter(folder.resolve().name for folder in folders)
    labels = [f.resolve().name if uses[f.resolve().name] == 1 else str(f) for f in folders]
    entrants = [
        entrant
        for folder, label in zip(folders, labels, strict=True)
        for entrant in of_campaign(Store(folder), label, alone=len(folders) == 1)
    ]
    for path in published if entrants else ():
        entrants += of_published(path, entrants[0])
    if len(entrants) < least:
        raise InputError("a comparison needs two campaigns, or one with several settings")
    names = [entrant.name for entrant in entrants]
    common = _in_common([entrant for entrant in entrants if entrant.parameters])
    warn_of_budgets(entrants, common)
    if entrants[0].samples[common[0]][0].front:
        if published:
            raise InputError("published values cannot be compared with fronts")
        both = zip(*(_rows_of_fronts(fingerprint, entrants) for fingerprint in common), strict=True)
        tables = dict(zip(Quality._fields, map(list, both), strict=True))
    else:
        tables = {"value": [_row(fingerprint, entrants) for fingerprint in common]}
    return [Comparison(names, rows, _pairs(entrants, rows), by) for by, rows in tables.items()]


def _in_common(entrants: Sequence[Entrant]) -> list[str]:
    names = {key: e.instances[key].name for e in entrants for key in e.samples}
    common = [key for key in names if all(key in entrant.samples for entrant in entrants)]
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
    if any(len({len(e.samples[key]) for e in entrants}) > 1 for key in common):
        warn("the numbers of runs differ, and more runs give a better best")
    return common


def _row(fingerprint: str, entrants: Sequence[Entrant]) -> Row:
    listed = entrants[0].instances[fingerprint]
    samples = [entrant.values(fingerprint) for entrant in entrants]
    best_known = listed.best_known_under(entrants[0].measure[fingerprint])
    figures = [entrant.figures(fingerprint) for entrant in entrants]
    known = [value for own in figures for value in own if value is not None]
    reference = min(known) if best_known is None else best_known
    # Nothing is a percentage of 0, so there the worst mean sets the scale.
    scale = reference or max(known) or 1

    def gap(value: float | None) -> float | None:
        return None if value is None else 100 * (value - reference) / scale

    cells = [
        Cell(len(sample) or None, best, mean, gap(mean), gap(best))
        for sample, (best, mean) in zip(samples, figures, strict=True)
    ]
    runs = [entrant.samples.get(fingerprint, []) for entrant in entrants]
    return Row(
        listed.name, best_known, reference, cells, _spreads(cells, samples, runs), runs, scale
    )


def _spreads(
    cells: Sequence[Cell], values: Sequence[Sequence[float]], runs: Sequence[Sequence[Sample]]
) -> list[Spread]:
    least = min(round(cell.gap, 9) for cell in cells if cell.gap is not None)
    wins = [cell.gap is not None and round(cell.gap, 9) == least for cell in cells]
    winner = wins.index(True)
    tests = {c: mann_whitney(values[winner], own) for c, own in enumerate(values) if c != winner}
    made = {column: p for column, p in tests.items() if p is not None}
    adjusted = dict(zip(made, holm(list(made.values())), strict=True))

    def mean(figures: Iterable[float | None]) -> float | None:
        known = [figure for figure in figures if figure is not None]
        return statistics.fmean(known) if known else None

    return [
        Spread(
            deviation=statistics.stdev(values[column]) if len(own) > 1 else None,
            seconds_to_best=mean(run.convergence[-1][0] for run in own if run.convergence),
            seconds=mean(run.seconds for run in own),
            evaluations=mean(run.evaluations or None for run in own),
            wins=wins[column],
            p_value=adjusted.get(column),
        )
        for column, own in enumerate(runs)
    ]


def _rows_of_fronts(fingerprint: str, entrants: Sequence[Entrant]) -> tuple[Row, Row]:
    """The hypervolume's gap is in percent of the reference set's, and IGD+'s of the scale."""
    runs = [entrant.samples[fingerprint] for entrant in entrants]
    samples = [[run.front.points for run in own if run.front] for own in runs]
    qualities, (whole, _) = indicators.measure(list(itertools.chain(*samples)))
    in_turn = iter(qualities)
    volumes = []
    distances = []
    measured = []
    for sample in samples:
        volume, distance = zip(*itertools.islice(in_turn, len(sample)), strict=True)
        measured.append((volume, distance))
        best = max(volume)
        mean = round(statistics.fmean(volume), 9)
        volumes.append(
            Cell(len(sample), best, mean, *(100 * (1 - x / whole) for x in (mean, best)))
        )
        best = min(distance)
        mean = round(statistics.fmean(distance), 9)
        distances.append(Cell(len(sample), best, mean, 100 * mean, 100 * best))
    name = entrants[0].instances[fingerprint].name
    by_volume, by_distance = zip(*measured, strict=True)
    return (
        Row(name, None, whole, volumes, _spreads(volumes, by_volume, runs)),
        Row(name, None, 0, distances, _spreads(distances, by_distance, runs)),
    )


def _pairs(entrants: Sequence[Entrant], rows: list[Row]) -> list[Pair]:
    """Two campaigns by their means. A published method by each statistic that it has."""
    pairs = []
    for (a, first), (b, second) in itertools.combinations(enumerate(entrants), 2):
        for by in STATISTICS if first.stated or second.stated else ("mean",):
            both = ((row.cells[a].gap_of(by), row.cells[b].gap_of(by)) for row in rows)
            # On gaps, so that an instance with long times weighs no more than another.
            if differences := [round(x - y, 9) for x, y in both if None not in (x, y)]:
                signs = Counter((each > 0) - (each < 0) for each in differences)
                p = wilcoxon(differences)
                pairs.append(Pair(first.name, second.name, signs[-1], signs[0], signs[1], p, p, by))
    adjusted = holm([pair.p_value for pair in pairs])
    return [pair._replace(p_holm=p) for pair, p in zip(pairs, adjusted, strict=True)]
