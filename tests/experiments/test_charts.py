import io
import json
import re
import shutil
import signal
import warnings
from xml.etree import ElementTree

import matplotlib
import pytest
from matplotlib import font_manager
from matplotlib.figure import Figure
from playwright.sync_api import expect, sync_playwright

from experiments import plot_convergence, plot_front, plot_gantt
from experiments.plots import bars, canvas, convergence, gantt, page, scene
from experiments.tracking.contents import thinned
from solver import InputError, Instance, solve
from solver.errors import InputWarning
from solver.model.generators.plain import generate
from solver.model.generators.plant import generate_plant
from solver.model.schedule.figures import wording_of
from tests.commands import alive, descendants, finish, free_port, hdea, logged_runs, start, until
from tests.solver.model.test_rules import SHOP

NAMES = ["</script><b>", "$x_1$", "_hidden", "/*data*/"]


@pytest.fixture(scope="module")
def result():
    jobs = {name: {"cut": {name: 10 + i}} for i, name in enumerate(NAMES)}
    return solve(Instance(jobs, name="<img src=x> $a$", machines=NAMES))


def texts(svg):
    return [node.text for node in ElementTree.fromstring(svg).iterfind(".//{*}text")]


def test_pictures_show_names_as_typed(result):
    shown = texts(gantt.render(result, "svg"))
    assert all(shown.count(name) == 2 and f"{name}·cut" in shown for name in NAMES)
    assert "makespan 13" in shown
    assert "island 1" in texts(convergence.render(result, "svg"))


def test_chinese_names_get_a_font_or_one_warning(monkeypatch):
    result = solve(Instance({"齿轮": [{"车床": 3}]}))
    canvas._say_no_font.cache_clear()
    with (
        monkeypatch.context() as patch,
        pytest.warns(InputWarning, match="no installed font") as said,
    ):
        patch.setattr(font_manager, "findSystemFonts", list)
        for _ in range(2):
            canvas._fonts_for.cache_clear()
            boxes = gantt.render(result, "png")
    assert sum(each.category is InputWarning for each in said) == 1
    if not any(
        ord("车") in font_manager.get_font(f).get_charmap() for f in canvas._installed()[:1]
    ):
        pytest.skip("no Chinese font is installed")
    canvas._fonts_for.cache_clear()
    canvas._say_no_font.cache_clear()
    with warnings.catch_warnings(action="error"):
        assert gantt.render(result, "png") != boxes


def test_a_long_curve_keeps_its_ends():
    curve = thinned(range(5000))
    assert (len(curve), curve[0], curve[-1]) == (500, 0, 4999)


@pytest.fixture
def tab():
    """A page in Chromium that can reach nothing but loopback, and must raise no error."""
    chromium = shutil.which("chromium") or shutil.which("chromium-browser")
    if not chromium:
        pytest.skip("Chromium is not on the PATH")
    with sync_playwright() as playwright:
        offline = "--host-resolver-rules=MAP * ~NOTFOUND, EXCLUDE 127.0.0.1"
        browser = playwright.chromium.launch(
            executable_path=chromium, args=[offline, "--disable-quic"]
        )
        yield browser.new_page(viewport={"width": 1400, "height": 900})
        browser.close()


def open_chart(tab, result, tmp_path):
    trouble = []
    tab.on("pageerror", lambda error: trouble.append(error))
    tab.on("request", lambda request: request.url.startswith("file:") or trouble.append(request))
    (tmp_path / "chart.html").write_bytes(page.render(result))
    tab.goto((tmp_path / "chart.html").as_uri())
    expect(tab.locator("#status")).to_contain_text(
        re.compile(f"Showing 0 to {result.makespan}[.,]")
    )
    return trouble, tab.locator("#chart")


@pytest.mark.processes
def test_the_page(tab, result, tmp_path):
    trouble, chart = open_chart(tab, result, tmp_path)
    expect(tab.locator("h1")).to_have_text("<img src=x> $a$")
    first_row, last_row = {"x": 400, "y": 50}, {"x": 400, "y": 245}
    chart.hover(position=first_row)
    expect(tab.locator("#details")).to_have_text(
        f"Job {NAMES[0]}, operation 1 (cut) Machine {NAMES[0]} From 0 to 10, taking 10"
    )
    chart.hover(position=last_row)
    expect(tab.locator("#details")).to_contain_text("On the critical path")

    def opaque():
        """Whether the first and the last row's bars are drawn at full strength."""
        tab.evaluate("new Promise(requestAnimationFrame)")
        return [
            tab.evaluate("p => pen.getImageData(p.x, p.y, 1, 1).data[3] == 255", at)
            for at in (first_row, last_row)
        ]

    assert opaque() == [True, True]
    chart.click(position=first_row)
    expect(tab.locator("#status")).to_contain_text(f"Job {NAMES[0]} is highlighted")
    assert opaque() == [True, False]
    chart.click(position=first_row)
    tab.check("#critical")
    assert opaque() == [False, True] and not trouble


@pytest.mark.processes
def test_the_page_with_ten_thousand_operations(tab, tmp_path):
    result = solve(generate(500, 20, 50), target=10**9)
    trouble, chart = open_chart(tab, result, tmp_path)
    chart.hover(position={"x": 600, "y": 300})
    for _ in range(4):
        tab.mouse.wheel(0, -500)
    expect(tab.locator("#status")).not_to_contain_text("Showing 0 to")
    chart.click(position={"x": 601, "y": 300})
    expect(tab.locator("#details")).to_contain_text("Machine")
    expect(tab.locator("#status")).to_contain_text("is highlighted")
    tab.click("#reset")
    expect(tab.locator("#status")).to_contain_text("Showing 0 to")
    assert not trouble and (tmp_path / "chart.html").stat().st_size < 500_000


@pytest.mark.processes
def test_a_campaign_can_be_browsed_in_mlflow(tab, here, store, shared_ray):
    hdea("campaign", "case1", "--islands", 1, "--out", "first")
    (child,) = logged_runs(f"sqlite:///{here}/mlflow.db")[2]
    server = start("ui", "--port", free_port(), "--json")
    try:
        said = json.loads(server.stdout.readline())
        url, family = said["url"], descendants(server.pid)
        tab.goto(said["runs_url"], timeout=90_000)
        for name in ("instance", "value", "gap"):
            heading = tab.get_by_role("columnheader", name=name).first
            expect(heading).to_be_in_viewport(timeout=60_000)
        expect(tab.get_by_role("gridcell", name="23", exact=True)).to_be_in_viewport()
        tab.get_by_role("link", name="first").click(timeout=60_000)
        expect(tab.get_by_role("row", name="case1 1 23")).to_be_visible(timeout=60_000)
        tab.goto(
            f"{url}/#/experiments/{child.info.experiment_id}/runs/{child.info.run_id}/artifacts/gantt.png",
            timeout=90_000,
        )
        expect(tab.get_by_text("case1, seed 1").first).to_be_visible(timeout=60_000)
        tab.wait_for_function("[...document.images].some(image => image.naturalWidth > 1000)")
    finally:
        server.send_signal(signal.SIGINT)
        finish(server, 130)
    until(lambda: not alive(family), 20)


@pytest.fixture(scope="module")
def plan():
    return solve(Instance.from_dict(SHOP), generations=1)


def test_a_weighted_objective_has_a_page():
    result = solve(Instance.from_dict(SHOP), objective="flow_time=1,tardiness=2", generations=1)
    assert b'"front":null' in page.render(result)


def test_a_plants_picture(plan):
    shown = texts(gantt.render(plan, "svg", "family"))
    assert {"closed", "changeover", "late job (underlined)", "thin line: paused", "hot"} < set(
        shown
    )
    assert "Fri 01 Jan 06:00" in shown and "on time" not in shown
    assert "late" in texts(gantt.render(plan, "svg", "lateness"))


@pytest.mark.processes
def test_a_plants_page(tab, plan, tmp_path):
    (tmp_path / "chart.html").write_bytes(page.render(plan))
    trouble, chart = [], tab.locator("#chart")
    tab.on("pageerror", lambda error: trouble.append(error))
    tab.goto((tmp_path / "chart.html").as_uri())
    expect(tab.locator("#status")).to_contain_text("Thu 31 Dec 2026 20:00 to Sat 2 Jan 2027 00:30")

    def at(moment, row):
        tab.evaluate("new Promise(requestAnimationFrame)")
        return tab.evaluate(f"({{x: xOf({moment}), y: yOf({row})}})")

    def colour(moment, row):
        pixel = tab.evaluate("p => [...pen.getImageData(p.x, p.y, 1, 1).data]", at(moment, row))
        return "#" + bytes(pixel[:3]).hex()

    assert (colour(2.3, 1.5), colour(15.2, 1.2)) == (bars.CHANGEOVER, bars.CLOSED)
    chart.hover(position=at(6, 1.5))
    expect(tab.locator("#details")).to_contain_text(
        "taking 7 h with pauses Family hot, after a changeover of 30 min"
    )
    tab.select_option("#view", "job")
    tab.select_option("#colour", "lateness")
    assert (colour(26.7, 1.2), colour(28.3, 1.93)) == (scene.LATE, gantt.RED)
    chart.hover(position=at(27, 1.5))
    expect(tab.locator("#details")).to_contain_text("Due Fri 1 Jan 2027: late by 30 min")
    assert not trouble


@pytest.mark.processes
@pytest.mark.parametrize("front", ["tardiness,changeover", "flow_time,changeover,max_load"])
def test_a_click_on_a_point_of_a_front_shows_its_schedule(tab, tmp_path, front):
    result = solve(generate_plant(12, 4, 4, tightness=3), front=front, front_size=5, generations=1)
    (tmp_path / "front.html").write_bytes(page.render(result))
    trouble = []
    tab.on("pageerror", lambda error: trouble.append(error))
    tab.goto((tmp_path / "front.html").as_uri())
    expect(tab.locator("#front circle")).to_have_count(5)

    def shown():
        return tab.evaluate("bars.map(bar => [data.machines[bar.on], bar.start, bar.end])")

    def planned(number):
        return [list(o[2:5]) for o in result.pick(number).operations]

    assert shown() == planned(1) != planned(5)
    tab.click("circle[data-schedule='5']", force=True)
    expect(tab.locator("#summary")).to_contain_text(
        f"changeover {wording_of(result).length(result.points[4][1])}"
    )
    expect(tab.locator("#member")).to_have_value("4")
    assert shown() == planned(5)
    tab.select_option("#member", "2")
    assert shown() == planned(3) and not trouble


def test_pictures_on_the_callers_axes(result):
    """They are drawn later, under Matplotlib's own settings, which read $ as mathematics."""
    front = solve(
        generate(6, 4, 4, flexibility=3), front="makespan,workload,max_load", generations=1
    )
    figure = Figure((12, 12), layout="constrained")
    top, middle, bottom = figure.subplots(3)
    assert plot_gantt(result, ax=top) is top and plot_convergence(result, middle) is middle
    assert plot_front(front, bottom) is bottom
    assert bottom.collections[0].get_offsets().tolist() == [list(p[:2]) for p in front.points]
    with matplotlib.rc_context({"svg.fonttype": "none"}):
        figure.savefig(svg := io.BytesIO(), format="svg")
    assert all(texts(svg.getvalue()).count(name) >= 2 for name in NAMES)
    assert any(text.startswith(result.instance) for text in texts(svg.getvalue()))
    with pytest.raises(InputError, match="no front"):
        plot_front(result)


def test_a_fronts_long_times_are_labelled_in_days_and_stay_in_the_shops_unit():
    result = solve(generate_plant(12, 4, 4), front="flow_time,changeover", generations=1)
    plot_front(result, axes := Figure().add_subplot())
    axes.figure.draw_without_rendering()
    assert axes.get_xlabel() == "Flow time (weighted days)"
    assert axes.lines[0].get_xdata().tolist() == [point[0] for point in result.points]
    tick = axes.get_xticklabels()[1]
    assert float(tick.get_text()) * 24 * 60 == pytest.approx(tick.get_position()[0])
