"""Each rule is declared once. These fail when a new one is not covered everywhere."""

import copy
import re
from dataclasses import fields

import numpy as np
import pytest

from solver import Instance
from solver.model.flat import digest
from solver.model.flat.arrays import FlatInstance, FlatPlant, Floor
from solver.model.flat.kinds import PAST, textbook
from solver.model.schedule.past import Past
from solver.model.shop.objectives import NAMES
from solver.model.shop.rules import NOTHING, OTHERS, RULES, TIMING, Rules, Scope
from solver.running.spec import RunSpec
from solver.search.settings import Settings
from tests.commands import ROOT
from tests.floors import tiny_floor
from tests.plants import OBJECTIVES, tiny_plant, under_way
from tests.searches import shop_of

BARE = {
    "machines": [{"name": "m"}, "n"],
    "jobs": [
        {"name": name, "operations": [{"times": {"m": 2}}, {"times": {"n": 3}}]} for name in "AB"
    ],
}
DATED = {"start": "2027-03-01T07:00", "unit": "hour"}
SHIFTS = {"shifts": [{"from": "07:00", "to": "15:00"}]}
CHANGES = {"changeovers": [{"times": {"*": {"*": 1}}}]}
NEEDS = {"operation": {"needs": [{"any": ["r"]}]}}
# For each rule: a value, and the other rules without which it does not act.
EXAMPLES = {
    "objective": ("flow_time", {}),
    "start": (DATED["start"], {"shop": {"unit": "hour"}}),
    "unit": ("hour", {}),
    "as_of": (1.5, {}),
    "product": ("P", {}),
    "quantity": (2.5, {}),
    "job_after": (["A"], {}),
    "release": (1.5, {}),
    "due": (1.5, {}),
    "deadline": (20.5, {}),
    "weight": (1.5, {}),
    "job_note": ("for Ash", {}),
    "after": ([], {}),
    "step": ("0010", {}),
    "family": ("red", {"shop": CHANGES, "machine": {"family": "blue"}}),
    "wait": (1.5, {}),
    "unbroken": (True, {"machine": {"closed": [[1, 2]]}}),
    "operation_release": (1.5, {}),
    "running": (True, {}),
    "stopped": (True, {}),
    "waiting": (True, {}),
    "left": (0.5, {"operation": {"running": True}}),
    "actual_start": (-1.5, {"operation": {"running": True}}),
    "return_date": (1.5, {"operation": {"running": True}}),
    "by_resource": ({"m": {"r": 2, "s": 2.5}}, {}),
    "needs": ([{"any": ["r", "s"]}], {}),
    "setup": (1.5, {"operation": {"needs": [{"any": ["r"], "for": "setup"}]}}),
    "max_wait": (0, {}),
    "blocking": (True, {}),
    "pin": ({"start": 1.5}, {}),
    "size": (1.5, {"machine": {"capacity": 3, "batch": True}}),
    "note": ("by hand", {}),
    "first_family": ("blue", {"shop": CHANGES, "operation": {"family": "red"}}),
    "closed": ([[1, 1.5]], {}),
    "shifts": (SHIFTS["shifts"], {"shop": DATED}),
    "open": ([[8, 9.5]], {"shop": DATED, "machine": SHIFTS}),
    "capacity": (1, {"operation": {"times": {"m": 2, "n": 2}, "size": 2}}),
    "batch": (True, {"machine": {"capacity": 3}}),
    "unlimited": (True, {}),
    "count": (2, NEEDS),
    "resource_closed": ([[1, 1.5]], NEEDS),
    "resource_shifts": (SHIFTS["shifts"], NEEDS | {"shop": DATED}),
    "resource_open": ([[8, 9.5]], NEEDS | {"shop": DATED, "resource": SHIFTS}),
    "changeovers": (
        CHANGES["changeovers"],
        {"machine": {"family": "blue"}, "operation": {"family": "red"}},
    ),
    "transport": ({"m": {"n": 1.5}}, {}),
}
each_rule = pytest.mark.parametrize("rule", RULES, ids=lambda rule: rule.name)


def without_and_with(rule):
    value, others = EXAMPLES[rule.name]
    shop = copy.deepcopy(BARE)
    job = shop["jobs"][1]
    operation = job["operations"][rule.name == "after"]
    places = {"shop": shop, "machine": shop["machines"][0], "job": job, "operation": operation}
    if rule.scope is Scope.RESOURCE or rule.name in ("by_resource", "needs", "setup"):
        shop["resources"] = [places.setdefault("resource", {"name": "r"}), "s"]
    for scope, given in others.items():
        places[scope].update(given)
    without = Instance.from_dict(shop)
    places[rule.scope][rule.key] = value
    return without, Instance.from_dict(shop)


def arrays_of(instance, name):
    """In one unit, whatever the length of a tick."""
    plant = instance.plant
    if name == "calendar":
        return [plant.calendar.tolist(), (plant.calendars.end / 10**instance.decimals).tolist()]
    owner = plant if hasattr(plant, name) else instance.floor
    return owner and getattr(owner, name).tolist()


def test_every_field_is_a_rule_with_an_example():
    assert [rule.name for rule in RULES] == [each.name for each in fields(Rules)] == list(EXAMPLES)


@each_rule
def test_a_rule_is_read_and_written(rule):
    without, stated = without_and_with(rule)
    assert stated.rules != without.rules
    assert Instance.from_dict(stated.to_dict()).rules == stated.rules


@each_rule
def test_a_rule_that_acts_changes_the_fingerprint_and_reaches_the_search(rule):
    without, stated = without_and_with(rule)
    acts = rule.bears_on not in (NOTHING, OTHERS) or bool(rule.arrays)
    assert (stated.fingerprint() != without.fingerprint()) == acts
    if rule.name == "running":  # which reaches it as a past
        assert Past.of_running_work(stated).fixed and Past.of_running_work(without) is None
        return
    links = ("before",)
    changed = (arrays_of(stated, n) != arrays_of(without, n) for n in rule.arrays or links)
    assert any(changed) == acts


@each_rule
def test_a_rule_of_timing_rules_out_the_plain_kernels(rule):
    without, stated = without_and_with(rule)
    if rule.bears_on is TIMING and rule.name != "running":
        assert textbook(shop_of(without))
        assert not textbook(shop_of(stated)) or rule.name == "capacity"
        assert not RunSpec(stated, Settings(), 0).is_plain
    assert (rule.words in stated.rules.in_use()) == (rule.bears_on is not NOTHING)


@each_rule
def test_planning_again_keeps_a_rule_under_its_new_number(rule):
    rules = without_and_with(rule)[1].rules
    kept = getattr(rules.of_some([1], [2, 3]), rule.name)
    first = {Scope.JOB: 1, Scope.OPERATION: 2}.get(rule.scope)
    if first is None:
        assert kept == getattr(rules, rule.name)
    else:
        assert list(kept) == [old - first for old in getattr(rules, rule.name)]


def test_a_rule_that_the_digest_does_not_know_still_changes_the_fingerprint(monkeypatch):
    monkeypatch.setattr(digest, "_AS_STATED", ("release",))
    without, stated = without_and_with(next(rule for rule in RULES if rule.name == "wait"))
    assert stated.fingerprint() != without.fingerprint()


def test_every_array_of_a_plant_is_accounted_for():
    of_rules = {name for rule in RULES for name in rule.arrays}
    links = "first_before before first_after after arc order first_last lasts"
    indices = "calendars too_late trip_row trip_column change_row change_column"
    of_the_run = "job_release moved old_rank factors bounds"
    others = {*FlatInstance.__annotations__, *PAST, *f"{links} {indices} {of_the_run}".split()}
    assert (
        set(FlatPlant.__annotations__)
        == (of_rules - set(Floor.__annotations__)) | {"calendar"} | others
    )


def test_the_docs_list_every_rule_and_objective():
    text = (ROOT / "docs/shop.md").read_text() + (ROOT / "docs/floor.md").read_text()
    documented = {
        (scope.lower(), key)
        for scopes, keys in re.findall(r"(?m)^\| ([\w, ]+) \| (`.*?) \|", text)
        for scope in scopes.split(", ")
        for key in re.findall(r"`(\w+)`", keys)
    }
    assert documented == {(rule.scope, rule.key) for rule in RULES}
    assert all(f"| `{name}` |" in text for name in NAMES)


def test_the_oracles_shops_use_every_rule_and_every_form_of_a_moment():
    shops = [under_way(tiny_plant(seed), seed) for seed in range(24)]
    jobs = [job for shop in shops for job in shop["jobs"]]
    machines = [machine for shop in shops for machine in shop["machines"]]
    operations = [operation for job in jobs for operation in job["operations"]]
    places = {"shop": shops, "machine": machines, "job": jobs, "operation": operations}
    for floor in map(tiny_floor, range(24)):
        for scope, own in (("machine", "machines"), ("resource", "resources"), ("job", "jobs")):
            places[scope] = [*places.get(scope, ()), *floor[own]]
        places["operation"] = places["operation"] + [
            o for j in floor["jobs"] for o in j["operations"]
        ]
    # A resource's shifts become a calendar just as a machine's do.
    # The others only make the past.
    untried = ("resource_shifts", "resource_open", "stopped", "waiting", "as_of", "step", "left")
    untried += ("actual_start", "return_date")
    for rule in (rule for rule in RULES if rule.name not in untried):
        assert any(place.get(rule.key) for place in places[rule.scope]), rule.name
    moments = {key: [job[key] for job in jobs if key in job] for key in ("release", "due")}
    for key in ("closed", "open"):
        periods = [period for machine in machines for period in machine.get(key, [])]
        moments[key] = [
            moment for period in periods for moment in np.ravel(np.array(period, object))
        ]
    for key, given in moments.items():
        forms = {len(moment) if isinstance(moment, str) else "number" for moment in given}
        assert forms == {"number", len("2027-01-01"), len("2027-01-01T00:00:00")}, key
    assert {*OBJECTIVES, "reassigned", "displacement", "promise"} == set(NAMES)
