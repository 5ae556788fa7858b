"""A planner's way from a refused export to a plan, by the commands."""

import json
import os
import pty
import shutil
import subprocess
from pathlib import Path

import openpyxl
import pytest

from experiments.campaign import planning, resuming
from experiments.campaign.request import CampaignRequest
from experiments.campaign.store import Store
from tests.commands import BIN, hdea, hdea_json
from tests.solver.formats.tables.test_maps import DATA, MAP
from tests.tables import csv_file, folder

DOUBTFUL = "Job,Op,Machine,Time,Cost|A,1,saw,3,9|A,1,mill,0,9"


@pytest.mark.processes
def test_from_a_refusal_through_a_draft_to_a_verified_plan(here):
    folder(here, DATA)
    said = hdea("solve", "plant", "--islands", 1, code=2).stderr
    assert "hdea map" in said and "many instances" not in said
    assert "doubtful" in hdea("map", "plant", "--out", "draft.xlsx").stdout
    drafted = {row[:2] for row in openpyxl.load_workbook("draft.xlsx")["Map"].values}
    assert {("Vuorot", None), ("Vuorot", "Alku"), ("Tilaukset", "Asiakas")} <= drafted
    assert "there already" in hdea("map", "plant", "--out", "draft.xlsx", code=2).stderr

    csv_file(here, MAP, "mine.csv")
    flags = ["--map", "mine.csv", "--start", "2027-03-01", "--strict"]
    hdea("solve", "plant", *flags, "--islands", 1, "--generations", 1, "--out", "plan.xlsx")
    hdea("verify", "plant", "plan.xlsx", *flags)
    for title in ("By machine", "Orders"):
        assert any("@Ash" in row for row in openpyxl.load_workbook("plan.xlsx")[title].values)


@pytest.mark.processes
def test_doubts_come_last_and_reach_the_result_the_workbook_and_the_chart(here):
    csv_file(here, DOUBTFUL)
    flags = ["--islands", 1, "--generations", 1, "--out", "plan.xlsx", "--gantt", "plan.svg"]
    ended = hdea("solve", "shop.csv", *flags, "--json")
    (doubt,) = json.loads(ended.stdout)["doubts"]
    assert "a time of 0" in doubt and ended.stderr.strip().endswith(doubt)
    assert (doubt,) in openpyxl.load_workbook("plan.xlsx")["Doubts"].values
    assert "taken as instant" in Path("plan.svg").read_text()
    assert doubt in hdea("solve", "shop.csv", "--strict", "--islands", 1, code=2).stderr
    csv_file(here, "Job,Op,Machine,Time,Zeitpunkt|A,1,saw,3,2027-03-01|A,2,mill,4,2027-03-02")
    (first, *_) = hdea_json("map", "shop.csv")["rows"]
    assert (first["column"], first["doubtful"]) == ("Zeitpunkt", True)


@pytest.mark.processes
def test_convert_shows_one_screen_on_a_terminal_and_the_shop_to_a_pipe(here):
    rows = "".join(f"|J{j},{step},saw,3,50" for j in range(60) for step in range(1, 30))
    csv_file(here, f"Job,Op,Machine,Time,Due{rows}|J0,1,mill,0,50")
    assert len(json.loads(hdea("convert", "shop.csv").stdout)["jobs"]) == 60
    screen, terminal = pty.openpty()
    subprocess.run(
        [BIN / "hdea", "convert", "shop.csv"], stdout=terminal, stderr=terminal, check=True
    )
    os.close(terminal)
    lines = os.read(screen, 2**16).decode().splitlines()
    os.close(screen)
    assert len(lines) < 24 and "60 jobs" in lines[0] and "a time of 0" in lines[-1]


def test_a_campaign_goes_on_with_its_own_copy_of_a_shop(here):
    folder(here, DATA | {"Settings": "start,2027-03-01"})
    csv_file(here, MAP, "mine.csv")
    Path("c.toml").write_text("instances = ['plant']\nmap = 'mine.csv'\n")
    manifest, instances = planning.plan(CampaignRequest(["c.toml"]))
    assert manifest.hints["map"] == str(here / "mine.csv")
    Store.create(out := Path("out")).save_instances(manifest, instances)
    csv_file(here, MAP.replace("I=4", "I=5"), "mine.csv")
    with pytest.warns(UserWarning, match="plant has changed.*goes on with its copy"):
        again = resuming.reload(manifest, CampaignRequest(), out)
    assert again["plant"].fingerprint() == instances["plant"].fingerprint()
    shutil.rmtree("plant")
    assert resuming.reload(manifest, CampaignRequest(), out)["plant"].jobs == again["plant"].jobs
