"""Planning, extending, merging and checking campaigns, with runs made in this process."""

import errno
import json
import os
import warnings
from dataclasses import replace
from pathlib import Path

import pytest
from scipy import stats

from experiments.campaign import planning, resuming
from experiments.campaign.checking import check
from experiments.campaign.driver import Driver
from experiments.campaign.merging import merge
from experiments.campaign.options import settings_of
from experiments.campaign.request import CampaignRequest, shard_of
from experiments.campaign.store import Store
from experiments.comparison import rendering
from experiments.comparison.significance import friedman
from experiments.comparison.table import compare
from experiments.plots.figures import figures
from solver import InputError, read_result
from solver.errors import InputWarning
from solver.running.in_process import run_here
from solver.running.spec import RunSpec

pytestmark = pytest.mark.usefixtures("here")


def planned(text, *what, **asked):
    Path("c.toml").write_text(f"instances = ['case1']\n{text}")
    return planning.plan(CampaignRequest(["c.toml", *what], asked))[0]


def test_lists_multiply_but_a_ranking_is_no_sweep():
    text = "algorithm = 'paper'\npopulation = [4, 6]\nF = [0.1, 1]\n"
    text += "objective = ['makespan', 'workload']"
    settings = planned(text).settings
    assert list(settings) == [f"population={p}, F={f}" for p in (4, 6) for f in (0.1, 1)]
    assert {own["objective"] for own in settings.values()} == {"makespan,workload"}


@pytest.mark.parametrize(
    ("text", "flags"),
    [
        ("population = [4, 6]", {"population": 5}),
        (
            "[[settings]]\nname = 'a'\n[[settings]]\nname = 'b'\ntopology = 'none'",
            {"topology": "pool"},
        ),
    ],
)
def test_a_flag_that_makes_two_settings_equal_is_refused(text, flags):
    assert len(planned(text, time_limit=3).settings) == 2
    with pytest.raises(InputError, match="equal"):
        planned(text, **flags)


def test_a_limit_and_a_target_by_instance():
    manifest = planned(
        "time_limit = 9\n[time_limit_of]\ncase2 = 2\n[target_of]\ncase1 = 30", "case2"
    )
    own = [manifest.parameters(slot) for slot in manifest.slots()]
    assert [(each["time_limit"], each["target"]) for each in own] == [(9, 30), (2, None)]


def test_seeds_instances_and_settings_can_be_added():
    manifest = planned("runs = 2\n[[settings]]\nname = 'a'")
    before = set(manifest.slots())
    Path("c.toml").write_text(
        Path("c.toml").read_text() + "\n[[settings]]\nname = 'b'\npopulation = 3"
    )
    Path("more.toml").write_text("algorithm = 'paper'")
    resuming.reload(manifest, CampaignRequest(["case2"], {"runs": 3}))
    resuming.reload(manifest, CampaignRequest(["more.toml"]))
    assert list(manifest.settings) == ["a", "b", "more"]
    assert before < set(manifest.slots()) and len(list(manifest.slots())) == 3 * 2 * 3
    with pytest.raises(InputError, match="seeds can only be added"):
        resuming.reload(manifest, CampaignRequest([], {"runs": 1}))


def test_a_further_setting_gets_the_campaigns_budget():
    manifest = planned("", evaluations=500)
    Path("more.toml").write_text("algorithm = 'paper'")
    for _ in range(2):
        resuming.reload(manifest, CampaignRequest(["more.toml"]))
    budgets = [(own["evaluations"], own["generations"]) for own in manifest.settings.values()]
    assert budgets == [(500, None)] * 2


def test_a_folder_is_locked_where_there_is_no_flock(monkeypatch):
    def missing(*_):
        raise OSError(errno.ENOSYS, "Function not implemented")

    monkeypatch.setattr("fcntl.flock", missing)
    store = Store.create(Path("out"))
    with warnings.catch_warnings(action="ignore"):
        if not (child := os.fork()):  # a driver that is killed leaves its lock behind
            with store.locked():
                os._exit(0)
        os.waitpid(child, 0)
        with store.locked(), pytest.raises(InputError, match="another hdea"), store.locked():
            pass


def test_shares_cover_every_run_once():
    manifest = planned("runs = 5\npopulation = [4, 6]", "case2")
    shares = [list(replace(manifest, shard=[share, 4]).slots()) for share in range(1, 5)]
    assert sorted(slot for share in shares for slot in share) == sorted(manifest.slots())
    assert all(len({slot[:2] for slot in share}) == 4 for share in shares)
    with pytest.raises(InputError, match="from 1 to N"):
        shard_of("0/4")


def test_code_in_a_file_is_not_even_loaded_without_leave():
    Path("mine.py").write_text("open('ran', 'w')")
    for text in ("algorithm = 'mine.py:A'", "command = ['rm', '{out}']"):
        with pytest.raises(
            InputError, match=r"would run the (algorithm 'mine|program .rm).*--allow-code"
        ):
            planned(text)
    assert not Path("ran").exists()


def folder(name, *what, **asked):
    asked = {"algorithm": "paper", "islands": 1, "population": 4, "generations": 2} | asked
    manifest, instances = planning.plan(CampaignRequest(what or ["case2"], asked))
    store = Store.create(Path(name))
    store.save_instances(manifest, instances)
    store.write_manifest(manifest)
    store.prepare(1)
    for slot in manifest.slots():
        settings = settings_of(manifest.parameters(slot))[0]
        store.save(slot, run_here(RunSpec(instances[slot.instance], settings, slot.seed)))
    Driver(store, manifest, instances, print).write_summary()
    return store.folder


def edit(path, **changes):
    Path(path).write_text(json.dumps(json.loads(Path(path).read_bytes()) | changes))


def test_further_seeds_merge_and_unlike_runs_do_not():
    first, later = folder("a", runs=2), folder("b", seed=7)
    merged = merge([first, later], Path("all"))
    assert [slot.seed for slot in merged.scores] == [1, 2, 7] and check(Path("all")) == (3, 0, [])
    with pytest.raises(InputError, match="generations is 3, not 2"):
        merge([first, folder("c", generations=3)], Path("x"))
    edit("b/runs/case2--seed7.json", code="abc+def")
    with pytest.raises(InputError, match="unlike code"):
        merge([first, later], Path("x"))
    edit("all/runs/case2--seed7.json", code="abc")
    with pytest.warns(InputWarning, match="unlike code"):
        compare([Path("all"), first])


@pytest.mark.parametrize(
    ("changes", "message"),
    [
        ({"value": 290}, "the value is given as 290"),
        ({"seed": 5}, "its seed is 5"),
        ({"operations": []}, "not scheduled"),
        ({"seconds_to_best": 9}, "seconds_to_best"),
        ({"evaluations": 1}, "evaluations"),
        (None, "summary.csv, row 2, column 4"),
    ],
)
def test_verify_sees_each_figure_that_was_changed(changes, message):
    path = folder("a") / "runs/case2--seed1.json"
    assert check(Path("a")) == (1, 0, [])
    summary = Path("a/summary.csv")
    if changes:
        edit(path, **changes)
    else:
        summary.write_text(summary.read_text().replace(f",{read_result(path).value},", ",297,", 1))
    assert message in " ".join(map(str, check(Path("a")).violations))


def test_friedmans_test_on_an_example_worked_out_by_hand():
    """The ranks are 1 2 3 three times, and 2 1 3 once: their sums are 5, 7 and 12."""
    gaps = [[0, 1, 2], [1, 5, 9], [3, 4, 8], [2, 1, 7]]
    statistic = 12 / (4 * 3 * 4) * (5**2 + 7**2 + 12**2) - 3 * 4 * 4
    test = friedman(gaps)
    assert test.mean_ranks == [1.25, 1.75, 3]
    assert test[1:3] == pytest.approx((statistic, 54 / 6**4))  # as in Friedman's own table
    assert test.critical_difference == pytest.approx(2.343 * 0.5**0.5, abs=1e-3)  # Demšar's q
    assert friedman([[1, 1, 1]] * 3).p_value == 1


@pytest.mark.slow
def test_a_papers_tables_and_figures_with_published_values():
    shops = "case2", "kacem4x6"
    folders = [folder("weak", *shops, runs=5), folder("strong", *shops, runs=5, population=60)]
    Path("theirs.csv").write_text("Table 3\nShop;Lee & Wu\nother;1\nCASE2;330,5\nkacem4x6;17\n")
    with pytest.warns(InputWarning, match="evaluations are unequal"):
        (comparison,) = compare(folders, [Path("theirs.csv")])
    row = comparison.rows[0]
    weak, strong = ([run.value for run in runs] for runs in row.samples[:2])
    assert comparison.names[2] == "Lee & Wu (not verified)" and row.cells[2][1:3] == (330.5, None)
    assert row.spreads[0].deviation == pytest.approx(stats.tstd(weak))
    exact = stats.mannwhitneyu(weak, strong, method=stats.PermutationMethod()).pvalue
    assert row.spreads[1].wins and row.spreads[0].p_value == pytest.approx(exact)
    assert rf"\textbf{{{min(strong)}}}" in rendering.render([comparison], "latex").decode()
    assert f"**{min(strong)}**" in rendering.render([comparison], "markdown").decode()
    assert rendering.as_dict([comparison])["verified"] == [True, True, False]
    drawn = dict(figures([comparison], ["svg", "pdf"]))
    assert len(drawn) == 10 and drawn["ranks.pdf"].startswith(b"%PDF")
    assert (
        b"Lee &amp; Wu" in drawn["profiles.svg"] and b"mathdefault" not in drawn["convergence.svg"]
    )
