"""The classic format, OR-Library's, and the two kinds of JSON."""

import json
import textwrap
import tracemalloc

import pytest

from solver import InputError, Instance, limits, read
from solver.errors import InputWarning
from solver.formats.json import fjsplib, own_json
from solver.formats.writing import render

BODY = "2  2 1 7 3 9  1 2 11\n2  1 3 4  2 1 6 2 5\n1  1 2 8\n"
CHAINS = [[[(0, 7), (2, 9)], [(1, 11)]], [[(2, 4)], [(0, 6), (1, 5)]], [[(1, 8)]]]


@pytest.fixture
def given(tmp_path):
    def load(content, **hints):
        path = tmp_path / "shop"
        path.write_bytes(content if isinstance(content, bytes) else content.encode())
        return read(path, **hints)

    return load


@pytest.mark.parametrize(
    "content",
    [
        "3 3\n" + BODY,
        "3 3 1.4\n" + BODY,
        "3 3 9,5\n" + BODY.strip(),
        ("3 3 2\n" + BODY).replace(" ", "\t"),
        ("3 3 2\n\n" + BODY).replace("\n", " \r\n"),
        ("3 3\n" + BODY).replace("\n", "\r"),
        ("3 3\n" + BODY).encode("utf-16"),
        ("3 3\n" + BODY).encode("utf-16-le"),
        ("3 3\n" + BODY).encode("utf-8-sig"),
        ("% Größe: 3 jobs, 3 machines, made up\n# 1 2\n3 3 // header\n" + BODY).encode("cp1252"),
        "My shop\n3 3\n" + BODY,
        "3 3\n" + BODY.replace("  ", "\n"),
        "3 3\n" + textwrap.fill(BODY, 13),
        "3 3 1.4 " + BODY.replace("\n", " "),
        "3 3\n2 2 0 7 2 9 1 1 11\n2 1 2 4 2 0 6 1 5\n1 1 1 8\n",
    ],
)
def test_dialects_of_the_classic_format(given, content):
    instance = given(content)
    assert instance.chains() == CHAINS
    assert (instance.jobs, instance.machines) == (("1", "2", "3"), ("1", "2", "3"))


def test_declared_machines_may_be_idle(given):
    assert given("3 9\n" + BODY).fingerprint() == given("3 3\n" + BODY).fingerprint()


def test_zero_and_decimal_times(given):
    assert given("1 2 1\n2 1 1 0 1 2 9.37\n").chains() == [[[(0, 0)], [(1, 9.37)]]]


def test_a_machine_listed_twice_keeps_the_shorter_time(given):
    with pytest.warns(InputWarning, match="line 2, job 1, operation 1"):
        assert given("1 2\n1 2 1 9 1 4\n").chains() == [[[(0, 4)]]]


def test_numbers_left_over_are_refused_unless_told(given):
    text = "3 3\n" + BODY + "\n0 4 4\n4 0 4\n"
    with pytest.raises(InputError, match=r"shop, line 6: 6 numbers follow.*setup.*--jobs-only"):
        given(text)
    assert given(text, jobs_only=True).chains() == CHAINS


@pytest.mark.parametrize("jobs_only", [False, True])
@pytest.mark.parametrize(
    ("content", "message"),
    [
        ("", "empty"),
        ("3 3\n" + BODY.replace("2 8", "2 8 1"), "line 4: job 3: stray"),
        ("3 3\n" + BODY.replace("2 11", "2 11 1"), "line 2: job 1: stray"),
        ("3 3\n" + BODY.replace("2 11", "2"), "line 2: job 1: its line has too few"),
        ("4 3\n" + BODY, "line 4: job 4: the numbers end"),
        ("2 3\n" + BODY, "more jobs follow"),
        ("3 2\n" + BODY, "line 2: job 1, operation 1: a machine is 3"),
        ("3 3\n" + BODY.replace("1 7", "0 7"), "machines 0 and 3"),
        (
            "3 3\n" + BODY.replace("3 4", "3 -4"),
            "line 3: job 2, operation 1: the time -4 is negative",
        ),
        ("3 3\n" + BODY.replace("3 4", "3 four"), "line 3: .*'four' is not a number"),
        ("1 2 1\n2 0 1 1 5\n", "operation 1: its number of machines is 0"),
        ("2 2 2\n1 1 1 2 1 14 2 17\n1 2 1 1 2 12 2 1 1 19\n", "workers"),
        ("2 1 2\n0 2\n1 0 5\n1 1 6\n", "line 2: arc 1 of the precedence graph: an operation is 2"),
        (b"\x89PNG\r\n\x1a\n\x00\x01\x02\xff\x00\x00", "neither text nor"),
    ],
)
def test_damage_is_refused_with_its_place(given, content, message, jobs_only):
    with pytest.raises(InputError, match=message):
        given(content, jobs_only=jobs_only)


def test_or_library(given):
    text = (
        " +++++\n instance tiny\n +++++\n Made up, 2x3 (no source)\n "
        "2 3\n 2 14 0 3 1 6\n 1 8 2 5 0 10\n +++++\n"
    )
    assert given(text).chains() == [
        [[(2, 14)], [(0, 3)], [(1, 6)]],
        [[(1, 8)], [(2, 5)], [(0, 10)]],
    ]
    with pytest.raises(InputError, match="line 2: job 1: its line has 5 numbers, not 6"):
        given("3 3\n2 14 0 3 1\n1 8 2 5 0 10\n0 8 2 5 1 10\n")


def test_a_file_that_fits_two_formats_needs_the_flag(given):
    text = "2 2\n1 1 0 3\n1 1 0 5\n"
    with pytest.raises(InputError, match="--format"):
        given(text)
    assert given(text, format="classic").num_operations == 2
    assert given(text, format="jobshop").num_operations == 4


def in_fjsplib(arcs):
    options = [(0, 0, 7), (0, 2, 9), (1, 1, 11), (2, 2, 4), (3, 0, 6), (3, 1, 5), (4, 1, 8)]
    operations = [{"operation": v, "machine": m, "duration": t} for v, m, t in options[::-1]]
    return json.dumps(
        {"operations": operations, "precedences": [{"before": a, "after": b} for a, b in arcs]}
    )


def test_fjsplib_json(given):
    assert given(in_fjsplib([(2, 3), (0, 1)])).chains() == CHAINS


@pytest.mark.parametrize(
    ("content", "message"),
    [
        (in_fjsplib([(0, 1), (1, 0)]), "cycle"),
        ('{"jobs": [[{"a": 1}]]\n]', "line 2: not valid JSON"),
        ('{"format": 5, "jobs": []}', "reads formats 1 to 4"),
        ('{"jobs": [[{"a": 1, "a": 2}]]}', "twice"),
        ('{"makespan": 3, "operations": []}', "a schedule, not an instance"),
    ],
)
def test_bad_json_is_refused(given, content, message):
    with pytest.raises(InputError, match=message):
        given(content)


def test_unused_json_fields_are_named(given):
    with pytest.warns(InputWarning, match="'colour'"):
        given('{"jobs": [{"name": "A", "colour": 5, "operations": [{"times": {"x": 1}}]}]}')


@pytest.mark.parametrize(
    "content",
    [
        "1000000000 5\n1 1 1 1\n",
        "1 1000000000\n1 1 1 1\n",
        "1 1 1\n999999999 1 1 1\n",
        "[" * 100_000,
        "[[" + '{"1":1},' * limits.OPERATIONS + '{"1":1}]]',
    ],
    ids=["jobs", "machines", "operations", "nesting", "operations in JSON"],
)
def test_past_the_limits_little_memory_is_needed(given, content):
    tracemalloc.start()
    with pytest.raises(InputError, match="limit"):
        given(content)
    _, peak = tracemalloc.get_traced_memory()
    tracemalloc.stop()
    assert peak < 20 * 2**20


@pytest.mark.parametrize("render", [own_json.render, fjsplib.render])
def test_json_is_counted_before_it_is_parsed(given, monkeypatch, render):
    text = render(Instance([[{1: 1, 2: 2}] * 3] * 2))
    monkeypatch.setattr(limits, "OPERATIONS", 6)
    assert given(text).num_operations == 6
    monkeypatch.setattr(limits, "OPERATIONS", 5)
    with pytest.raises(InputError, match="6 operations is over the limit"):
        given(text + "no JSON")


@pytest.mark.parametrize(
    "content",
    [
        "2 2\n2 2 1 1 2 2 1 1 1\n1 2 1 1 2 2\n",
        "2 2 1.7\n2 2 1\n7\n2\n8 1 1 9 1 2 1 5\n2 6\n",
        '[[{"1": 1, "2": 2}, [["a:b", 1]]], [[[1, 1], [2, 2]]]]',
        '{"jobs": {"A": [{"1": 1, "2": 2}, {"1": 1}], "B": [{"1": 1, "2": 2}]}}',
        own_json.render(Instance([[{1: 1, 2: 2}, {1: 1}], [{1: 1, 2: 2}]])),
    ],
    ids=["classic", "wrapped", "lists", "dicts", "own"],
)
def test_pairs_are_counted_before_they_are_read(given, monkeypatch, content):
    monkeypatch.setattr(limits, "OPTIONS", 5)
    assert given(content).num_operations == 3
    monkeypatch.setattr(limits, "OPTIONS", 4)
    with pytest.raises(InputError, match="5 operation-machine pairs is over the limit"):
        given(content + "damage that a reader would come to first")


def test_a_huge_file_is_refused_unread(tmp_path):
    with open(tmp_path / "huge", "wb") as file:
        file.truncate(limits.FILE_BYTES + 1)
    with pytest.raises(InputError, match="over the limit"):
        read(tmp_path / "huge")


def test_the_promised_sizes_are_within_the_limits(given):
    year = 365 * 24 * 3600
    jobs = (f"50 {f'1 {j % 1000 + 1} {year} ' * 50}" for j in range(2000))
    instance = given("2000 1000\n" + "\n".join(jobs))
    assert (instance.num_operations, len(instance.machines)) == (100_000, 1000)


def test_a_job_shop_whose_jobs_differ_in_length_names_its_flag(tmp_path):
    (path := tmp_path / "uneven.txt").write_text("2 3\n0 5 1 4 2 6\n1 3 0 2\n")
    with pytest.raises(InputError, match="--format jobshop"):
        read(path)
    assert read(path, format="jobshop").num_operations == 5


def test_precedence_graphs(given):
    text = "# made up\n5 3 2\n0 3\n2 3\n4 1\n1 0 5\n1 1 6\n2 0 3 1 4\n1 1 2\n1 0 7\n"
    graph, chain = (job["operations"] for job in given(text).to_dict()["jobs"])
    assert [o.get("after") for o in graph] == [None, [], [1, 2]]
    assert chain == [{"times": {"1": 7}}, {"times": {"2": 6}}]
    assert given(in_fjsplib([(0, 2), (1, 2)])).rules.after == {1: [], 2: [0, 1]}


def test_setup_times_by_job_and_by_operation(given):
    jobs = "2 1\n2 1 1 5 1 1 5\n1 1 1 5\n"
    assert given(jobs + "1 2\n3 0\n").to_dict()["changeovers"][0]["times"] == {
        "1": {"1": 1, "2": 2},
        "2": {"1": 3},
    }
    assert given(jobs + "9 0 0\n0 9 4\n0 0 9\n").to_dict()["changeovers"][0]["times"] == {
        "1.2": {"2.1": 4}
    }
    assert given(jobs + "1 2\n3 0\n", jobs_only=True).fingerprint() == given(jobs).fingerprint()
    with pytest.raises(InputError, match="cannot hold changeovers; json and xlsx can"):
        render(given(jobs + "1 2\n3 0\n"), "classic")


def test_setup_times_that_fit_two_grammars_need_the_flag(given):
    text = "2 1 1\n1 1 1 5\n1 1 1 5\n0 2\n3 0\n"
    with pytest.raises(InputError, match="--format sdst-jobs or --format sdst-operations"):
        given(text)
    assert given(text, format="sdst-jobs").rules.changeovers
