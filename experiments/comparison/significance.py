"""Whether one entrant is better than another by more than chance.

Makespans often tie, and samples are small. SciPy's tests then fall back on approximations that are
too low, so these count the rearrangements of the ranks as they are, for as long as that is quick.
"""

import functools
from collections.abc import Sequence
from itertools import permutations
from typing import Any, NamedTuple

import numpy as np

MOST_WORK = 2e8  # additions in one exact test; beyond it, samples are large enough to approximate
MOST_SUMS = 300_000  # of ranks, that Friedman's exact test may try for one instance
MOST_SHUFFLED = 300  # instances times entrants
SHUFFLES = 50_000


def _doubled_ranks(values: Any) -> Any:
    """Whole numbers, also where values tie. Rounding keeps the noise of floats out of them."""
    from scipy import stats

    return (2 * stats.rankdata(np.round(values, 9), axis=-1)).astype(np.int64)


def _two_sided(ways: Any, seen: int) -> float:
    """`ways` counts the rearrangements that give each sum of ranks."""
    return float(min(1.0, 2 * min(ways[: seen + 1].sum(), ways[seen:].sum()) / ways.sum()))


def wilcoxon(differences: Sequence[float]) -> float:
    """The two-sided p-value of the signed-rank test. Zeros are dropped, as Wilcoxon did."""
    from scipy import stats

    untied = np.array([rounded for each in differences if (rounded := round(each, 9))])
    if len(untied) ** 3 > MOST_WORK:
        return float(stats.wilcoxon(untied).pvalue)
    ranks = _doubled_ranks(abs(untied))
    ways = np.zeros(ranks.sum() + 1)
    ways[0] = 1
    for rank in ranks:
        ways[rank:] += ways[:-rank].copy()
    return _two_sided(ways, ranks[untied > 0].sum())


def mann_whitney(first: Sequence[float], second: Sequence[float]) -> float | None:
    """The two-sided p-value for two sets of runs; None unless each has two or more."""
    from scipy import stats

    few, many = sorted((first, second), key=len)
    if len(few) < 2:
        return None
    if len({*few, *many}) == 1:
        return 1.0
    ranks = _doubled_ranks([*few, *many])
    highest = np.sort(ranks)[-len(few) :].sum()
    if len(ranks) * len(few) * highest > MOST_WORK:
        return float(stats.mannwhitneyu(first, second).pvalue)
    ways = np.zeros((len(few) + 1, highest + 1))  # by how many are drawn, and their sum
    ways[0, 0] = 1
    for rank in ranks:
        ways[1:, rank:] += ways[:-1, :-rank].copy()
    return _two_sided(ways[-1], ranks[: len(few)].sum())


def holm(p_values: Sequence[float]) -> list[float]:
    """The p-values adjusted for their number, in the order given."""
    adjusted = list(p_values)
    highest = 0.0
    for rank, index in enumerate(sorted(range(len(p_values)), key=p_values.__getitem__)):
        highest = max(highest, min(1.0, (len(p_values) - rank) * p_values[index]))
        adjusted[index] = highest
    return adjusted


class Friedman(NamedTuple):
    mean_ranks: list[Any]  # 1 is the best; None for an entrant that is not ranked
    statistic: float | None  # None with fewer than three entrants or two instances
    p_value: float | None
    critical_difference: float  # Nemenyi's, at 5%: mean ranks further apart than this differ


def friedman(gaps: Sequence[Sequence[float]]) -> Friedman:
    """`gaps` has a row per instance, and a column per entrant (Demšar, 2006)."""
    return _friedman(tuple(map(tuple, gaps)))


@functools.lru_cache(4)
def _friedman(gaps: tuple[tuple[float, ...], ...]) -> Friedman:
    from scipy import stats

    ranks = _doubled_ranks(gaps)
    instances, entrants = ranks.shape
    means = (ranks.mean(axis=0) / 2).tolist()
    quantile = stats.studentized_range.ppf(0.95, max(2, entrants), np.inf) / 2**0.5
    difference = float(quantile * (entrants * (entrants + 1) / (6 * instances)) ** 0.5)
    if entrants < 3 or instances < 2:
        return Friedman(means, None, None, difference)
    if not len(untied := ranks[np.ptp(ranks, axis=1) > 0]):
        return Friedman(means, 0.0, 1.0, difference)
    statistic, p = stats.friedmanchisquare(*ranks.T)
    if counted := _every_sum(untied) or _shuffled_sums(untied):
        sums, ways = counted
        p = ways[(sums**2).sum(axis=1) >= (untied.sum(axis=0) ** 2).sum()].sum() / ways.sum()
    return Friedman(means, float(statistic), float(p), difference)


def _every_sum(ranks: Any) -> tuple[Any, Any] | None:
    """The entrants' sums of ranks, sorted, under all rearrangements; and how often each comes."""
    if ranks.shape[1] > 7 or len(ranks) > 100:
        return None
    sums = np.zeros((1, ranks.shape[1]), np.int64)
    ways: Any = np.ones(1)
    for row in ranks:
        orders = np.array(list(set(permutations(row))))
        if len(sums) * len(orders) > MOST_SUMS:
            return None
        every = np.sort((sums[:, None] + orders).reshape(-1, len(row)))
        codes = every[:, 1:] @ (every.max() + 1) ** np.arange(len(row) - 1)
        _, first, place = np.unique(codes, return_index=True, return_inverse=True)
        sums, ways = every[first], np.bincount(place, ways.repeat(len(orders)) / len(orders))
    return sums, ways


def _shuffled_sums(ranks: Any) -> tuple[Any, Any] | None:
    """Likewise under random ones, always the same, and under that which was seen."""
    if ranks.size > MOST_SHUFFLED:
        return None
    random = np.random.default_rng(0)
    sums = sum(random.permuted(np.tile(row, (SHUFFLES, 1)), axis=1) for row in ranks)
    return np.vstack([sums, ranks.sum(axis=0)]), np.ones(SHUFFLES + 1)
