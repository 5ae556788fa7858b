import csv
import io
from dataclasses import replace
from itertools import permutations, product

import numpy as np
import pytest
from scipy import stats

from experiments.campaign import planning
from experiments.campaign.request import CampaignRequest
from experiments.campaign.store import Store
from experiments.comparison import rendering
from experiments.comparison.significance import friedman, holm, mann_whitney, wilcoxon
from experiments.comparison.table import compare
from experiments.plots.comparison import render
from solver import InputError, Instance, solve
from solver.errors import InputWarning


@pytest.fixture
def campaign(here):
    """Makes a folder of six instances and two seeds, with the makespans that are given."""
    for number in range(6):
        (here / f"shop_{number}.fjs").write_text(f"1 1\n1 1 1 {number + 1}\n")

    def make(name, makespans, **asked):
        files = [f"shop_{number}.fjs" for number in range(len(makespans))]
        manifest, instances = planning.plan(CampaignRequest(files, {"runs": 2} | asked))
        store = Store.create(here / name)
        store.write_manifest(manifest)
        store.prepare(1)
        for slot in manifest.slots():
            makespan = makespans[int(slot.instance[-1])] + 2 * (slot.seed - 1)
            result = solve(Instance([[{1: makespan}]]), objective=asked.get("objective"))
            store.save(slot, replace(result, fingerprint=instances[slot.instance].fingerprint()))
        return store.folder

    return make


def test_the_statistics_on_cases_worked_out_by_hand():
    assert wilcoxon([1, 2, 3, 4, 5, 6, 0]) == pytest.approx(2 / 2**6)
    assert wilcoxon([-1, 2, 3, 4, 5, 6]) == pytest.approx(4 / 2**6)
    assert wilcoxon([0, 0]) == 1
    assert holm([0.04, 0.01, 0.03]) == pytest.approx([0.06, 0.03, 0.06])


@pytest.mark.parametrize("seed", range(8))
def test_with_ties_the_tests_are_exact(seed):
    random = np.random.default_rng(seed)
    first, second = random.integers(4, size=3 + seed % 3), random.integers(1, 5, size=4)
    every = stats.PermutationMethod()
    expected = stats.mannwhitneyu(first, second, method=every).pvalue
    assert mann_whitney(first, second) == pytest.approx(expected)
    differences = random.choice([-2, -1, 1, 1, 2, 3], 9)
    assert wilcoxon(differences) == pytest.approx(stats.wilcoxon(differences, method=every).pvalue)
    gaps = np.vstack([random.integers(3, size=(3, 3)), [0, 1, 2]])
    seen = stats.friedmanchisquare(*gaps.T).statistic
    ranks = stats.rankdata(gaps, axis=1)
    sums = np.array([np.sum(rows, axis=0) for rows in product(*map(permutations, ranks))])
    share = np.mean((sums**2).sum(axis=1) >= (ranks.sum(axis=0) ** 2).sum())
    assert friedman(gaps.tolist())[1:3] == pytest.approx((seen, share))


def test_small_samples_with_ties_prove_little():
    assert mann_whitney([1, 1, 1], [2, 2, 2]) == pytest.approx(0.1)
    assert friedman([[0, 1, 1]] * 3).p_value == pytest.approx(1 / 9)
    assert friedman([list(range(9))] * 2).p_value < 1e-4


@pytest.mark.parametrize(
    "head",
    [
        "Shop,LB,GA best,GA mean,GA std,TS",
        "Shop,LB,Best (GA),Avg. GA,CPU (s),TS",
        "Table 4\nShop,LB,GA,,,TS\n,,Best,Mean,SD,Best",
    ],
)
def test_a_published_figure_is_compared_with_its_like(campaign, here, head):
    """Our bests are 10, and our means 11."""
    rows = "SHOP00,1,10,12,3,9\nShop-1.fjs,1,10*,12,3,\nshop 2,1,10,12,3,11\n"
    (here / "theirs.csv").write_text(f"{head}\n{rows}")
    with pytest.warns(InputWarning, match="LB"):
        (comparison,) = compare([campaign("a", [10] * 3)], [here / "theirs.csv"])
    found = {(p.second[:2], p.by): p[2:5] for p in comparison.pairs if p.first == "a"}
    assert found == {
        ("GA", "mean"): (3, 0, 0),
        ("GA", "best"): (0, 3, 0),
        ("TS", "best"): (1, 0, 1),
    }
    assert len(comparison.rows) == 3 and comparison.ranks == [1, 2, None]
    assert all(rendering.render([comparison], name) for name in rendering.FORMATS)


def test_three_campaigns(campaign):
    folders = [
        campaign("=a", [100] * 6),
        campaign("b & c", [101, 102, 103, 104, 105, 106]),
        campaign("d|e", [100, 100, 100, 100, 99, 120]),
    ]
    (comparison,) = compare(folders)
    assert comparison.rows[1].cells[1] == (2, 102, 103, 3, 2)
    assert [pair[2:5] for pair in comparison.pairs] == [(6, 0, 0), (1, 4, 1), (1, 0, 5)]
    assert comparison.pairs[0][5:7] == pytest.approx((1 / 32, 3 / 32))
    text = {name: rendering.render([comparison], name).decode() for name in rendering.FORMATS}
    assert "b & c best" in text["text"] and "p (Holm)" in text["text"]
    assert r"b \& c best" in text["latex"] and r"shop\_0" in text["latex"]
    assert r"d\|e best" in text["markdown"]
    assert next(csv.reader(io.StringIO(text["csv"])))[2] == "'=a best"
    assert b">b &amp; c<" in render([comparison], "svg")


def test_what_makes_a_comparison_unfair_is_said(campaign):
    folders = [campaign("a", [9] * 6), campaign("b", [9] * 5, time_limit=1)]
    with pytest.warns(InputWarning) as caught:
        assert len(compare(folders)[0].rows) == 5
    said = " ".join(str(warning.message) for warning in caught)
    assert "the budgets differ: time_limit is 10.0 in a, 1.0 in b" in said and "shop_5" in said
    with pytest.raises(InputError, match="needs two"):
        compare(folders[:1])


def test_a_reference_of_0_breaks_no_gap(campaign):
    (row,) = compare([campaign("a", [0]), campaign("b", [3])])[0].rows
    assert (row.reference, [cell.gap for cell in row.cells]) == (0, [25, 100])


def test_unlike_objectives_are_refused(campaign):
    with pytest.raises(InputError, match="makespan in a, workload in b"):
        compare([campaign("a", [1]), campaign("b", [1], objective="workload")])
