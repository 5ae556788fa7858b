"""Whether one campaign is better than another by more than chance."""

from collections.abc import Sequence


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
