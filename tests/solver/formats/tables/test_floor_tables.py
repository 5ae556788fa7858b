import warnings
from contextlib import suppress

import pytest

from solver import InputError, Instance, read
from solver.errors import Doubt
from solver.formats.writing import write
from solver.model.generators.floor import RULES, with_floor
from solver.model.generators.plant import generate_plant
from tests.commands import ROOT
from tests.floors import tiny_floor

ROUTINGS = "Job,Step,Machine,Time (min)"


def plant(here, **tables):
    (here / "p").mkdir()
    for title, text in tables.items():
        (here / "p" / f"{title}.csv").write_text(text)
    return read(here / "p")


def operations(shop):
    return [operation for job in shop.to_dict()["jobs"] for operation in job["operations"]]


@pytest.mark.slow
def test_a_workbook_holds_every_rule(here):
    shops = [with_floor(generate_plant(8, 4, 9), list(RULES), 1)]
    for seed in range(40):
        with suppress(InputError):
            shops.append(Instance.from_dict(tiny_floor(seed, 6, 30)))
    assert len(shops) > 25
    for shop in shops:
        write(shop, here / "shop.xlsx")
        assert read(here / "shop.xlsx").fingerprint() == shop.fingerprint()
        assert Instance.from_dict(shop.to_dict()).rules == shop.rules


def test_the_examples_are_read_without_a_doubt():
    with warnings.catch_warnings():
        warnings.simplefilter("error")
        shop, bakery = (read(ROOT / "examples" / name) for name in ("machine-shop", "bakery"))
    saw, turn, *_ = operations(shop)
    assert saw["needs"] == [{"any": ["Fitter", "Helper"]}] and "setup" not in saw
    assert turn["needs"] == [{"any": ["Early setter", "Late setter"], "for": "setup"}]
    assert (turn["setup"], turn["times"]) == (45, {"Lathe 1": 225, "Lathe 2": 195})
    assert shop.rules.resource_closed == {"Day setter": [(2520, 3960)]}
    assert shop.rules.deadline[0] == 3960 and list(shop.rules.unlimited) == ["Anodiser"]
    mix, _, _, bake, _ = operations(bakery)[:5]
    assert (mix["max_wait"], mix["blocking"], bake["wait"]) == (20, True, 15)
    assert bakery.rules.capacity == {"Rack oven": 4, "Deck oven": 2} and bakery.rules.size


def test_cells_name_choices_amounts_and_several_needs(here):
    shop = plant(
        here,
        Routings=f"{ROUTINGS},Worker,Tool\nA,1,m,5,welder,2 x clamp + jig or die\nA,2,m,5,-,\n",
        Staff='Name,Skills,Count\nfirst,welder,1\nsecond,"fitter, welder",\nthird,fitter,1\n',
        Tools="Tool,Quantity\nclamp,3\njig,1\ndie,1\n",
    )
    needs = [{"any": ["first", "second"]}, {"any": ["clamp"], "amount": 2}, {"any": ["jig", "die"]}]
    assert [operation.get("needs") for operation in operations(shop)] == [needs, None]
    assert not shop.doubts and shop.rules.count["clamp"] == 3


def test_rows_give_each_operator_a_time_and_names_alone_are_a_doubt(here):
    (here / "r.csv").write_text(f"{ROUTINGS},Operator\nA,1,m,5,p\nA,1,m,7,q\nA,1,n,9,-\n")
    with pytest.warns(Doubt, match="no table of resources lists p, q"):
        assert operations(read("r.csv"))[0]["times"] == {"m": {"p": 5, "q": 7}, "n": 9}


@pytest.mark.parametrize(
    ("rows", "cause"),
    [
        (
            "A,1,m,5,frist,\nA,2,m,5,second,",
            "row 2: 'frist' is not a resource.* Nearest names: first",
        ),
        ("A,1,m,5,,first\nA,1,n,5,,second", "differ in 'Setter'"),
        ("A,1,m,5,first,\nA,1,m,6,,", "two times on one machine"),
        ("A,1,m,5,3 x first,", "amount of 3 of first, but the count is only 1"),
    ],
)
def test_a_need_that_cannot_be_meant_is_refused(here, rows, cause):
    with pytest.raises(InputError, match=cause):
        plant(
            here,
            Routings=f"{ROUTINGS},Operator,Setter\n{rows}\n",
            Resources="Resource\nfirst\nsecond\n",
        )


def test_headings_that_meant_something_else_still_do(here):
    shop = plant(
        here,
        Routings="Batch,Step,Resource,Time,Operators,Size\nA,1,m,5,2,40\nB,1,m,5,1,50\n",
        Orders="Batch,Deadline\nA,3\nB,4\n",
        Machines="Resource,Capacity\nm,1\n",
    )
    assert shop.floor is None and shop.rules.due == {0: 3, 1: 4} and not shop.rules.capacity
