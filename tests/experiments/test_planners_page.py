"""The page by mouse, finger and keyboard, on paper, and after Back."""

import re
from pathlib import Path

import pytest
from playwright.sync_api import expect

from experiments.plots import page
from solver import Instance, read_result, solve, verify
from solver.model.generators.plant import generate_plant
from solver.model.schedule.figures import wording_of
from tests.experiments.test_charts import tab  # noqa: F401

pytestmark = pytest.mark.processes
NAME = "<img src=x onerror=alert(1)>"
SHIFTS = [{"days": "Mon-Fri", "from": "08:00", "to": "16:00"}]
SHOP = Instance.from_dict(
    {
        "start": "2027-03-04T08:00",
        "unit": "hour",
        "objective": "tardiness",
        "machines": [
            {"name": "saw", "shifts": SHIFTS, "closed": [[2, 4]]},
            {"name": "mill", "shifts": SHIFTS},
        ],
        "jobs": [
            {"name": "legs", "operations": [{"times": {"saw": 12.333333}}]},
            {
                "name": NAME,
                "after": ["legs"],
                "due": "2027-03-05",
                "weight": 4,
                "operations": [{"times": {"mill": 6}}],
            },
            {"name": "stool", "due": "2027-03-09", "operations": [{"times": {"mill": 3}}]},
        ],
    }
)


@pytest.fixture(scope="module")
def plan():
    return solve(SHOP, generations=2, now=1)


@pytest.fixture
def show(tab, tmp_path):  # noqa: F811
    trouble = []

    def show(result, shop=SHOP, **context):
        opened = tab.context.browser.new_page(**context) if context else tab
        opened.on("pageerror", lambda error: trouble.append(error))
        (tmp_path / "a plan.html").write_bytes(page.render(result, shop=shop))
        opened.goto((tmp_path / "a plan.html").as_uri())
        expect(opened.locator("#status")).to_contain_text("Showing")
        return opened

    yield show
    assert not trouble


def place(shown, moment, row):
    shown.evaluate("new Promise(requestAnimationFrame)")
    return shown.evaluate(f"({{x: xOf({moment}), y: yOf({row})}})")


def test_the_tables_and_the_chosen_order_speak_a_planners_language(show, plan):
    shown = show(plan)
    late = wording_of(plan).length(plan.values["max_tardiness"])
    expect(shown.locator("#orders tbody tr").first).to_contain_text(f"{NAME}{late}Fri 5 Mar 2027")
    expect(shown.locator("#machines tbody tr").first).to_contain_text("saw")
    shown.get_by_role("button", name="Order", exact=True).click()
    shown.get_by_label("Filter the orders").fill("L")
    expect(shown.locator("#orders tbody td:first-child")).to_have_text([NAME, "legs", "stool"])
    shown.get_by_label("Filter the orders").fill("img")
    for _ in range(4):
        shown.click("#zoom-in")
    shown.locator("#orders tbody button").click()
    assert shown.evaluate("inView()[0] <= bars[1].start && bars[1].end <= inView()[1]")
    for text in ("Its parts: legs", "Why it is late", "waiting for order legs", "mill"):
        expect(shown.locator("#order")).to_contain_text(text)
    assert not re.search(r"Sat 6 Mar|\d\.\d{3}", shown.inner_text("body"))
    words, times = wording_of(plan), [0, 0.333333, 0.004, 1.008333, 35.933333, 40, 24 * 400]
    for name in ("length", "moment", "due"):
        assert shown.evaluate(f"{times}.map(t => {name}(t))") == list(
            map(getattr(words, name), times)
        )


def test_now_downtime_and_folded_weekends(show, plan):
    shown = show(plan)

    def colour(moment, row):
        at = place(shown, moment, row)
        return bytes(
            shown.evaluate("p => [...pen.getImageData(p.x, p.y, 1, 1).data]", at)[:3]
        ).hex()

    assert (colour(3, 0.03), colour(60, 0.03)) == ("a3a3a3", "e4e4e4")
    expect(shown.locator("#legend")).to_contain_text("now")
    shown.check("#fold")
    assert place(shown, 96, 0)["x"] - place(shown, 32, 0)["x"] < 15
    shown.locator("#chart").hover(position=place(shown, 26, 0.5))
    expect(shown.locator("#details")).to_contain_text("Job legs")


def test_a_tap_shows_details_and_a_pinch_zooms(show, plan):
    shown = show(plan, has_touch=True, is_mobile=True, viewport={"width": 420, "height": 800})
    shown.locator("#chart").tap(position=place(shown, 26, 0.5))
    expect(shown.locator("#details")).to_contain_text("Job legs")
    expect(shown.locator("#details")).to_be_in_viewport(ratio=1)
    y, before = shown.locator("#chart").bounding_box()["y"] + 60, shown.evaluate("time.span")
    session = shown.context.new_cdp_session(shown)
    for kind, apart in (("touchStart", 30), ("touchMove", 60), ("touchMove", 90), ("touchEnd", 0)):
        points = [{"x": 220 + side * apart, "y": y, "id": 1 + side} for side in (-1, 1) if apart]
        session.send("Input.dispatchTouchEvent", {"type": kind, "touchPoints": points})
    shown.wait_for_function(f"Math.abs(3 * time.span / {before} - 1) < 0.1")


def test_the_keyboard_pans_and_opens_details(show, plan):
    shown = show(plan)
    shown.focus("#chart")
    for key in ["+"] * 9 + ["ArrowRight"]:
        shown.keyboard.press(key)
    assert shown.evaluate("time.from > (time.whole - time.span) / 2")
    shown.evaluate("show(time, Infinity, time.span)")
    first, last = shown.evaluate("rangeInView()")
    assert plan.makespan < first < last
    shown.keyboard.press("Enter")
    expect(shown.locator("#details")).to_contain_text("Job legs")
    for key in ("ArrowDown", "ArrowRight", "Enter"):
        shown.keyboard.press(key)
    expect(shown.locator("#order")).to_contain_text(f"Order {NAME}")
    shown.keyboard.press("Escape")
    expect(shown.locator("#details")).to_be_hidden()


def test_a_print_names_the_orders_keeps_its_colours_and_has_no_controls(show, plan):
    shown = show(plan)
    shown.emulate_media(media="print")
    assert not [c for c in shown.locator("select, input, header button").all() if c.is_visible()]
    expect(shown.locator("#orders")).to_contain_text("stool")
    assert shown.locator("#legend rect[fill='#e4e4e4']").is_visible()
    shown.evaluate("addEventListener('beforeprint', () => window.wide = canvas.width)")
    assert shown.pdf().startswith(b"%PDF") and shown.evaluate("[wide, printing]") == [2400, False]


def test_after_back_the_controls_and_the_chart_agree(show, plan, tmp_path):
    shown = show(plan)
    shown.select_option("#view", "job")
    shown.select_option("#job", "2")
    shown.click("#zoom-in")
    shown.wait_for_function("history.state?.time.span < time.whole")
    before = shown.inner_text("#range")
    (tmp_path / "other.html").write_text("other")
    shown.goto((tmp_path / "other.html").as_uri())
    shown.go_back()
    expect(shown.locator("#range")).to_have_text(before)
    assert shown.evaluate("[byJob, element('view').value, element('job').value]") == [
        True,
        "job",
        "2",
    ]


def test_of_a_thousand_orders_each_row_in_view_has_its_name(show):
    shown = show(solve(generate_plant(1000, 2, 20), target=10**12), shop=None)
    shown.select_option("#view", "job")
    spy = "{ const said = new Set(); pen.fillText = (t) => said.add(t); draw(); return [...said]; }"
    visible = shown.evaluate("names.slice(0, lines.span)")
    assert len(visible) > 20 and set(visible) <= set(shown.evaluate(f"() => {spy}"))


def test_a_fronts_page_hands_the_chosen_plan_over(show, tmp_path):
    shop = generate_plant(12, 4, 4, tightness=3)
    front = solve(shop, front="flow_time,changeover,max_load", front_size=6, generations=1)
    shown = show(front, shop)
    shown.click("#zoom-in")
    view = shown.evaluate("inView()")
    shown.evaluate("data.front.points[3] = data.front.points[2]; drawFront()")
    box, chosen = shown.locator("circle[data-schedule='3']").bounding_box(), set()
    for _ in range(4):
        shown.mouse.click(box["x"] + 5, box["y"] + 5)
        chosen.add(shown.input_value("#member"))
    assert chosen >= {"2", "3"} and shown.evaluate("inView()") == pytest.approx(view)
    shown.select_option("#member", "4")
    expect(shown.locator("#command")).to_have_text(
        "hdea solve 'a plan.html' --pick 5 --out plan.xlsx"
    )
    for kind in ("csv", "json"):
        with shown.expect_download() as download:
            shown.click(f"#save-{kind}")
        assert not verify(shop, Path(download.value.path()))
    wanted = front.pick(5).operations
    assert read_result(download.value.path()).operations == wanted
    assert read_result(tmp_path / "a plan.html").pick(5).operations == wanted
