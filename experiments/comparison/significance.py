"""Whether one campaign is better than another by more than chance."""

from collections.abc import Sequence
from typing import NamedTuple


def wilcoxon(differences: Sequence[float]) -> float:
    """The two-sided p-value of the signed-rank test. Ties are dropped, as Wilcoxon did."""
    from scipy import stats

    # Rounding keeps the noise of floats from ranking differences that are equal.
    untied = [rounded for difference in differences if (rounded := round(difference, 9))]
    return float(stats.wilcoxon(untied).pvalue) if len(untied) > 1 else 1.0


def holm(p_values: Sequence[float]) -> list[float]:
    """The p-values adjusted for their number, in the order given."""
    adjusted = list(p_values)
    highest = 0.0
    for rank, index in enumerate(sorted(range(len(p_values)), key=p_values.__getitem__)):
        highest = max(highest, min(1.0, (len(p_values) - rank) * p_values[index]))
        adjusted[index] = highest
    return adjusted


def mann_whitney(first: Sequence[float], second: Sequence[float]) -> float | None:
    """The two-sided p-value for two sets of runs; None unless each has two or more."""
    from scipy import stats

    if min(len(first), len(second)) < 2:
        return None
    return 1.0 if len({*first, *second}) == 1 else float(stats.mannwhitneyu(first, second).pvalue)


class Friedman(NamedTuple):
    mean_ranks: list[float]  # 1 is the best
    statistic: float | None  # None with fewer than three entrants or two instances
    p_value: float | None
    critical_difference: float  # Nemenyi's, at 5%: mean ranks further apart than this differ


def friedman(gaps: Sequence[Sequence[float]]) -> Friedman:
    """`gaps` has a row per instance, and a column per entrant (Demšar, 2006)."""
    import numpy as np
    from scipy import stats

    table = np.round(gaps, 9)
    instances, entrants = table.shape
    ranks = stats.rankdata(table, axis=1).mean(axis=0).tolist()
    quantile = stats.studentized_range.ppf(0.95, max(2, entrants), np.inf) / 2**0.5
    difference = float(quantile * (entrants * (entrants + 1) / (6 * instances)) ** 0.5)
    if entrants < 3 or instances < 2:
        return Friedman(ranks, None, None, difference)
    statistic, p = stats.friedmanchisquare(*table.T) if np.ptp(table, axis=1).any() else (0, 1)
    return Friedman(ranks, float(statistic), float(p), difference)
