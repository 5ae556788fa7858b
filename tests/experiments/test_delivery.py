"""A finished search is never lost, and nothing is handed out unchecked."""

import json
import os
import shutil
import signal
import sys
import threading
from pathlib import Path

import openpyxl
import pytest

from experiments.campaign import planning
from experiments.campaign.driver import Driver
from experiments.campaign.request import CampaignRequest
from experiments.campaign.store import Store
from experiments.cli.delivery import Delivery
from solver import InputError, Instance, solve
from solver.formats import schedules
from solver.formats.writing import write
from solver.model.generators.plain import generate
from solver.running.interrupts import deferred_interrupts, deferred_to_the_end
from tests.commands import ROOT, finish, hdea, hdea_json, let_it_report, start

HERE = "--islands", 1, "--generations", 2
as_root = pytest.mark.skipif(
    sys.platform != "linux" or os.geteuid() != 0, reason="a small disk needs Linux and root"
)


def with_small_disk(folder, kilobytes):
    folder.mkdir()
    script = f'mount -t tmpfs -o size={kilobytes}k none {folder} && "$@"'
    return ["unshare", "-m", "sh", "-c", script, "sh"]


@as_root
@pytest.mark.processes
@pytest.mark.parametrize("islands", [1, 2])
def test_a_full_temporary_folder_does_not_matter(here, islands):
    write(generate(30, 10, 5), here / "shop.fjs")
    full = with_small_disk(here / "t", 4)
    words = "solve", "shop.fjs", "--islands", islands, "--generations", 1, "--no-stop-at-bound"
    hdea(*words, "--out", "plan.xlsx", prefix=full, env={"TMPDIR": str(here / "t")})
    hdea("verify", "shop.fjs", "plan.xlsx")


def test_what_cannot_be_saved_goes_elsewhere_or_is_printed(here, capfd, monkeypatch):
    result, gone = solve(generate(3, 3, 3), generations=1), Path("gone/plan.xlsx")
    delivery = Delivery(gone, None, None, "job", False).checked("", None, 1)
    gone.parent.rmdir()
    with pytest.raises(InputError, match=r"cannot write gone.*The result is saved as"):
        delivery.deliver(result)
    (spare,) = here.glob("hdea-result-*.json")
    assert schedules.read_result(spare).operations == result.operations
    monkeypatch.setattr(schedules, "rescue", lambda result: None)
    for as_json in (True, False):
        capfd.readouterr()
        with pytest.raises(InputError, match="cannot write gone"):
            delivery._replace(json=as_json).deliver(result)
        assert json.loads(capfd.readouterr().out.splitlines()[-1])["value"] == result.value


@pytest.mark.processes
def test_out_replaces_only_hdeas_own_unedited_output(here):
    shutil.copytree(ROOT / "examples/machine-shop", "plant")
    shutil.copy(ROOT / "examples/workshop.xlsx", "shop.xlsx")
    hdea("template", "other.xlsx")
    hdea("map", "shop.xlsx", "--out", "map.csv")
    for _ in range(2):
        hdea("solve", "shop.xlsx", *HERE, "--out", "plan.xlsx")
    plan = openpyxl.load_workbook("plan.xlsx")
    plan["By job"].cell(2, 30, "mine")
    plan.save("plan.xlsx")
    for name in ("plant/Routings.csv", "map.csv", "other.xlsx", "plan.xlsx"):
        before = Path(name).read_bytes()
        said = hdea(
            "solve", "shop.xlsx", "--islands", 1, "--time-limit", 999, "--out", name, code=2
        )
        assert name in said.stderr and Path(name).read_bytes() == before
    hdea("solve", "shop.xlsx", *HERE, "--from", "plan.xlsx", "--out", "plan.xlsx")


@pytest.mark.processes
def test_a_hangup_saves_the_best_so_far(here):
    import psutil

    write(generate(20, 20, 20, flexibility=2), here / "shop.fjs")
    hdea("solve", "shop.fjs", *HERE)  # so that nothing is compiled below
    process = start("solve", "shop.fjs", "--islands", 1, "--time-limit", 1000, "--out", "best.csv")
    for _ in range(5):
        let_it_report(psutil.Process(process.pid))
    process.send_signal(signal.SIGHUP)
    finish(process, 130)
    hdea("verify", "shop.fjs", "best.csv")


def test_a_signal_after_the_search_waits_for_the_writing_and_is_then_raised():
    if threading.current_thread() is not threading.main_thread():
        pytest.skip("signals go to the main thread")
    written = []
    with pytest.raises(KeyboardInterrupt), deferred_to_the_end():
        with deferred_interrupts():
            pass
        signal.raise_signal(signal.SIGTERM)
        written.append(True)
    assert written


@pytest.mark.processes
def test_pick_verifies_what_it_hands_out(here):
    front = hdea_json("solve", "kacem4x6", *HERE, "--front", "makespan,workload")
    Path("front.json").write_text(json.dumps(front))
    hdea("solve", "front.json", "--pick", 1)
    for plan in (front, front["front"][0]):  # no figure changes, and nothing overlaps
        first, second = plan["operations"][:2]
        first["operation"], second["operation"] = second["operation"], first["operation"]
    Path("front.json").write_text(json.dumps(front))
    assert "fails the check" in hdea("solve", "front.json", "--pick", 1, code=2).stderr


@pytest.mark.processes
def test_a_shop_that_meets_its_bound_at_once_is_not_given_to_ray(here):
    write(Instance([[{1: 2}], [{1: 3}]]), here / "shop.fjs")
    result = hdea_json("solve", "shop.fjs", "--islands", 2, "--generations", 5)
    assert result["optimal"] and [island["best"] for island in result["islands"]] == [5, None]
    assert result["parameters"]["islands"] == 2


@pytest.mark.parametrize("order", [1, -1])
def test_one_run_of_a_campaign_withdraws_anothers_false_bound(here, caplog, order):
    class Tracker:
        def log(self, slot):
            pass

    shop = generate(8, 6, 5, flexibility=2)
    manifest, instances = planning.plan(CampaignRequest([shop], {"runs": 2}))
    store = Store.create(here / "out")
    store.prepare(1)
    good, poor = solve(shop, generations=5), solve(shop, algorithm="paper", target=10**6)
    poor.lower_bound, poor.optimal = poor.value, True
    driver = Driver(store, manifest, instances, print)
    for slot, result in list(zip(driver.slots, (poor, good), strict=True))[::order]:
        driver._keep(slot, result, Tracker())
    stored = schedules.read_result(store.path(driver.slots[0]))
    assert (stored.lower_bound, stored.optimal) == (0, False) and "was false" in caplog.text
