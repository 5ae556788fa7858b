import itertools
import json
import os
import subprocess
import sys
from datetime import datetime, timedelta
from pathlib import Path

import openpyxl
import pytest

from solver import read, solve
from solver.formats.writing import write
from solver.model.generators.plain import generate
from tests.commands import ROOT, copy_of_the_project, hdea, hdea_json, logged_runs
from tests.solver.model.test_rules import SHOP

pytestmark = pytest.mark.processes
HERE = "--islands", 1, "--generations", 3


def imported(*words):
    said = hdea(*words, env={"PYTHONPROFILEIMPORTTIME": "1"}).stderr
    return {line.split("|")[-1].strip() for line in said.splitlines()} & {"ray", "mlflow", "numba"}


def test_commands_load_only_what_they_need(here):
    assert imported("solve", "case1", *HERE, "--out", "s.json") == {"numba"}
    assert imported("--help") == imported("verify", "case1", "s.json") == set()


def test_kernels_compile_once_and_say_so(here):
    words, cache = ("solve", "case1", "--algorithm", "paper", *HERE), {"HDEA_CACHE": str(here)}
    assert "Compiling" in hdea(*words, env=cache).stderr
    again = hdea(*words, env=cache | {"NUMBA_DEBUG_CACHE": "1"}).stderr
    assert "Compiling" not in again and "data loaded" in again and "data saved" not in again

    # Another CPU has a folder of its own, and leaves this one's alone.
    before = {path: path.read_bytes() for path in here.glob("kernels/*/*")}
    assert "Compiling" in hdea(*words, env=cache | {"NUMBA_CPU_FEATURES": ""}).stderr
    assert all(path.read_bytes() == data for path, data in before.items())

    first, second = sorted(path for path in before if path.suffix == ".nbi")[-2:]
    first.write_bytes(b"")
    second.with_suffix(".1.nbc").write_bytes(before[second.with_suffix(".1.nbc")][:999])
    assert "Compiling" in hdea(*words, env=cache).stderr
    if sys.platform == "linux" and os.geteuid() == 0:
        script = f'mount --bind -o ro {here} {here} && "$@"'
        read_only = ["unshare", "-m", "sh", "-c", script, "sh"]
    else:
        read_only = []
    again = hdea(*words, env=cache | {"NUMBA_DEBUG_CACHE": "1"}, prefix=read_only).stderr
    assert "Compiling" not in again and "data loaded" in again and "data saved" not in again


@pytest.mark.parametrize("algorithm", ["memetic", "paper"])
def test_kernels_run_as_plain_python_to_the_same_end(here, algorithm):
    write(generate(4, 3, 3), here / "shop.fjs")
    options = {"algorithm": algorithm, "generations": 1, "population": 2, "stop_at_bound": False}
    flags = f"--algorithm {algorithm} --generations 1 --population 2 --no-stop-at-bound --islands 1"
    said = hdea("solve", "shop.fjs", *flags.split(), "--json", env={"NUMBA_DISABLE_JIT": "1"})
    compiled = solve(read("shop.fjs"), **options).to_dict()
    assert json.loads(said.stdout)["operations"] == compiled["operations"]
    assert said.stderr == "Read shop: 4 jobs, 12 operations, 3 machines\n"


@pytest.mark.parametrize("outlet", [">&-", "2>&- >&-", "| true"])
def test_files_are_written_when_nobody_reads_the_output(here, outlet):
    shell = ["bash", "-c", f'set -o pipefail; "$@" {outlet}', "bash"]
    notebook = {"MPLBACKEND": "module://matplotlib_inline.backend_inline"}
    said = hdea(
        "solve", "case1", *HERE, "--out", "s.json", "--gantt", "s.png", prefix=shell, env=notebook
    )
    assert json.loads(Path("s.json").read_text())["makespan"] and "Error" not in said.stderr
    assert Path("s.png").read_bytes().startswith(b"\x89PNG")


def test_help_names_no_types():
    for command in ("solve", "campaign"):
        assert "--no-stop-at" in (said := hdea(command, "--help", env={"COLUMNS": "200"}).stdout)
        assert "<bool>" not in said


def test_the_example_goes_from_a_workbook_to_a_chart_and_back(here):
    book, table = ROOT / "examples/workshop.xlsx", ROOT / "examples/workshop.csv"
    assert read(book).fingerprint() == read(table).fingerprint()
    result = hdea_json("solve", book, *HERE, "--out", "plan.xlsx", "--gantt", "plan.svg")
    assert {"job": "Axle", "operation": 1, "machine": "Band saw", "label": "Saw"}.items() <= result[
        "operations"
    ][0].items()
    assert result["best_known"] is None and ">Lathe 2<" in Path("plan.svg").read_text()
    assert hdea_json("verify", table, "plan.xlsx")["makespan"] == result["makespan"]
    result["operations"][0]["end"] += 1
    Path("wrong.json").write_text(json.dumps(result))
    assert "job Axle, operation 1" in hdea("verify", table, "wrong.json", code=1).stdout


def test_from_the_template_to_a_second_plan(here):
    hdea("template")
    assert "there already" in hdea("template", code=2).stderr
    first = hdea("solve", "plant.xlsx", *HERE, "--out", "plan.xlsx")
    assert "quantity = 'Quantity'" in first.stderr and "Times are in minutes" in first.stderr
    assert "15 + 20 x 4 / 1.25 = 79" in hdea("convert", "plant.xlsx").stderr
    plant, plan = openpyxl.load_workbook("plant.xlsx"), openpyxl.load_workbook("plan.xlsx")
    now = plant["Settings"]["B2"].value + timedelta(hours=4)
    plant["Orders"].append(["rush", "Shelf", 5, None, now])
    plant.save("plant.xlsx")
    columns = [cell.value for cell in plan["By job"][1]]
    rows = plan["By job"].iter_rows(min_row=2)
    row = min(rows, key=lambda row: row[columns.index("end")].value)
    (ended := row[columns.index("end_at")]).value -= timedelta(minutes=3)
    plan.save("plan.xlsx")
    again = "--from", "plan.xlsx", "--now", now
    said = hdea("solve", "plant.xlsx", *HERE, *again, "--out", "new.json").stdout
    assert "New orders: rush" in said and "Newly late: rush" in said
    assert ended.value.isoformat() in Path("new.json").read_text()
    hdea("verify", "plant.xlsx", "new.json", *again)
    hdea("verify", "plant.xlsx", "new.json")  # whose own `now` excuses the three minutes


def test_generate_and_convert(here):
    made = hdea_json("generate", "--jobs", 4, "--operations", 3, "--seed", 9, "--out", "0.fjs")
    names = ["0.fjs", "1.xlsx", "2.json", "3.tsv", "4.txt"]
    for source, target in itertools.pairwise(names):
        assert hdea_json("convert", source, target)["fingerprint"] == made["fingerprint"]
    assert (
        hdea("generate", "--jobs", 4, "--operations", 3, "--seed", 9).stdout
        == Path("0.fjs").read_text()
    )


def test_names_survive_a_terminal_that_has_only_ascii(here):
    Path("s.csv").write_text("job,op,machine,time\n齿轮,1,M,3\n", encoding="utf-8")
    Path("none.csv").write_text("job,operation,machine,start,end\n")
    narrow = {"PYTHONIOENCODING": "ascii"}
    assert "齿轮" in hdea("convert", "s.csv", "--to", "json", env=narrow).stdout
    assert "\\u9f7f" in hdea("verify", "s.csv", "none.csv", code=1, env=narrow).stdout


def test_the_catalog_says_what_is_at_hand(here):
    rows = hdea_json("instances", "paper", env={"HDEA_DATA": str(here)})["instances"]
    assert [row["name"] for row in rows if row["at_hand"]] == ["kacem4x6", "case1", "case2"]
    assert "mk10" in hdea("instances").stdout


@pytest.mark.parametrize(
    ("words", "message"),
    [
        ("solve mk1", "Nearest names: mk"),
        ("solve [red].csv", "[red].csv, row 2: the time -3 is negative"),
        ("solve case1 --time-limit -1", "time limit"),
        ("solve case1 --out plan.txt", ".json or .csv or .xlsx"),
        ("solve good.csv --out ./good.csv", "is an input"),
        ("solve case1 --objective tardiness", "no job has a due date"),
        ("campaign case1 --objective changeover", "no changeovers"),
        ("solve case1 --colour-by family", "no families"),
        ("verify case1 good.csv", "needs the columns"),
        ("verify case1 absent.json", "absent.json"),
        ("campaign case1 --out .", "not empty"),
        ("campaign --resume .", "no campaign.json"),
        ("convert case1 x.jsp", "cannot hold"),
        ("generate --jobs 1000000000", "over the limit"),
        ("ui", "no MLflow store"),
    ],
)
def test_bad_input_gets_one_message_and_changes_nothing(here, words, message):
    Path("[red].csv").write_text("job,op,machine,time\nA,1,M,-3\n")
    Path("good.csv").write_text("job,op,machine,time\nA,1,M,3\n")
    said = hdea(*words.split(), "--json", code=2)
    assert message in said.stderr and said.stderr.count("\n") == 1 and not said.stdout
    assert sorted(path.name for path in here.iterdir()) == ["[red].csv", "good.csv"]


def test_a_built_wheel_runs_a_campaign_outside_the_checkout(here, store):
    copy = copy_of_the_project(here / "copy")
    python = [sys.executable, "-m"]
    subprocess.run(
        [*python, "build", "--wheel", "--no-isolation", copy], check=True, capture_output=True
    )
    (wheel,) = copy.glob("dist/*.whl")
    subprocess.run([*python, "zipfile", "--extract", wheel, "site"], check=True)
    assert len(list(here.glob("site/*/py.typed"))) == 3
    installed = {"PYTHONPATH": str(here / "site")}
    answer = hdea_json(
        "campaign", "kacem4x6", "--algorithm", "paper", "--islands", 2, env=installed
    )
    assert answer["logged"] and answer["runs"][0]["makespan"] == 17
    where = [sys.executable, "-c", "import islands; print(islands.__file__)"]
    assert str(here / "site") in subprocess.check_output(where, env=installed, text=True)


def test_a_plant_from_json_to_a_workbook_and_back(here):
    Path("shop.json").write_text(json.dumps(SHOP))
    said = hdea("solve", "shop.json", *HERE, "--out", "plan.xlsx").stdout
    assert "Late: 1 of 1 orders with a due date. The worst: whole by 30 min" in said
    assert "--objective tardiness" in said and "Busiest machine: oven, in use for 100%" in said
    *_, last = openpyxl.load_workbook("plan.xlsx")["Orders"].values
    assert last[3:7] == (datetime(2027, 1, 2, 0, 30), datetime(2027, 1, 1), "late", 0.5)
    assert hdea_json("verify", "shop.json", "plan.xlsx")["values"]["tardiness"] == 0.75
    assert "releases, waits" in hdea("convert", "shop.json", "x.fjs", code=2).stderr


def test_a_campaign_follows_the_value(here, store, shared_ray):
    hdea(
        "generate", "--plant", "--jobs", 12, "--operations", 3, "--tightness", 3, "--out", "p.json"
    )
    Path("c.toml").write_text("instances = ['p.json']\nobjective = 'flow_time=1,tardiness=2'\n")
    (run,) = hdea_json("campaign", "c.toml", "--islands", 2, "--generations", 3, "--out", "out")[
        "runs"
    ]
    (child,) = logged_runs(store)[2]
    logged = child.data.metrics
    assert run["value"] == logged["value"] == logged["flow_time"] + 2 * logged["tardiness"]
    assert f",{run['value']}," in Path("out/summary.csv").read_text()
    assert run["makespan"] == logged["makespan"] != run["value"]
