"""A researcher's code travels whole, and its hash covers all that it draws on."""

import pickle
import shutil
import sys
from pathlib import Path

import pytest

from experiments.campaign import planning
from experiments.campaign.code import as_before
from experiments.campaign.request import CampaignRequest
from experiments.campaign.store import Store
from experiments.campaign.tuning import Trials
from solver import InputError
from solver.errors import InputWarning
from solver.own_code import programs
from solver.own_code.packing import Origin, OwnAlgorithm
from solver.running.spec import code_of
from tests.commands import python

FILES = {
    "mine.py": """
import functools
from dataclasses import dataclass
from pathlib import Path

import lib.tools
from constants import RATE

@functools.cache
def factorial(n):
    return n * factorial(n - 1) if n else 1

@dataclass
class Mine:
    spread: float = 0
    rounds: int = 1

    @functools.cached_property
    def weight(self):
        return int((Path(__file__).parent / "weights.txt").read_text())

    def evolve(self, population, island):
        from late import LATE
        open("log.txt", "a").close()
        given = Path("given" + ".bin").read_text()
        return [RATE, factorial(3), self.weight, LATE, lib.tools.tool(), given]
""",
    "constants.py": "RATE = 1",
    "late.py": "LATE = 2",
    "lib/tools.py": "def tool():\n    from . import deep\n    return deep.DEEP",
    "lib/deep.py": "DEEP = 3",
    "weights.txt": "4",
    "data/given.bin": "5",
}


@pytest.fixture(autouse=True)
def project(here):
    for name, text in FILES.items():
        (path := Path("project", name)).parent.mkdir(parents=True, exist_ok=True)
        path.write_text(text)


def loaded(name="mine.py:Mine"):
    return OwnAlgorithm.loaded(name, {}, ["data/given.bin"], Origin("project"))


@pytest.mark.parametrize("name", ["mine.py:Mine", "mine:Mine"])
@pytest.mark.processes
def test_it_runs_where_none_of_its_files_are(name):
    Path("packed").write_bytes(pickle.dumps(loaded(name)))
    shutil.rmtree("project")
    program = """
import pickle
from solver.own_code.pickling import pickled
algorithm, scope = pickle.load(open("packed", "rb")).unpacked()
with scope.entered():
    algorithm.evolve(0, 0)
    print(pickle.loads(pickled(algorithm)).evolve(0, 0))
"""
    assert python(program).stdout.strip() == "[1, 6, 4, 2, 3, '5']"


@pytest.mark.parametrize("name", FILES)
def test_each_of_its_files_counts_in_its_hash(name):
    first = loaded().hash
    Path("project/log.txt").write_text("is only written")
    assert loaded().hash == first
    Path("project", name).write_text(FILES[name] + "\n")
    assert loaded().hash != first


@pytest.mark.parametrize("words", [["./run.sh"], [sys.executable, "mine.py"], ["py", "-m", "mine"]])
def test_so_does_what_a_programs_script_imports(words):
    Path("project/run.sh").write_text("#!/bin/sh\nexec python mine.py")
    first = programs.hash_of(words, Origin("project"))
    Path("project/lib/deep.py").write_text("DEEP = 9")
    assert programs.hash_of(words, Origin("project")) != first


@pytest.mark.parametrize(
    "asked",
    [{"algorithm": "project/mine.py:Mine"}, {"command": ["py", "project/mine.py", "{out}"]}],
)
def test_a_campaign_goes_on_with_the_code_that_it_has_kept(asked):
    manifest, _ = planning.plan(CampaignRequest(["case1"], asked))
    store = Store.create(Path("out"))
    code = code_of(*as_before(store, manifest, "", [], False))

    def again(allow_code):
        with pytest.warns(InputWarning, match="use the copy"):
            return code_of(*as_before(store, manifest, "", [code], allow_code))

    Path("project/constants.py").write_text("RATE = 1  # a comment")
    assert again(False) == code
    Path("project/constants.py").write_text("RATE = 2")
    with pytest.raises(InputError, match=r"unlike code.*--allow-code"):
        as_before(store, manifest, "", [code], False)
    assert again(True) == code
    shutil.rmtree("project")
    assert again(True) == code


def test_a_tuned_range_is_whole_only_if_its_parameter_is():
    ranges = "\n".join(f"{n} = {{low = 2, high = 3}}" for n in ("spread", "rounds", "population"))
    head = "instances = ['case1']\nalgorithm = 'project/mine.py:Mine'\n"
    Path("t.toml").write_text(f"{head}[tune]\ntest = ['case2']\n[tune.ranges]\n{ranges}")
    request = CampaignRequest(["t.toml"], allow_code=True)
    trials = Trials(request, *planning.campaign_file_of(request))
    assert [type(each.low) for each in trials.ranges.values()] == [float, int, int]

    import optuna

    del trials.ranges["spread"]
    study, tried = optuna.create_study(), []
    while values := trials._untried(study, tried):
        tried.append(values)
    assert sorted(tuple(each.values()) for each in tried) == [(2, 2), (2, 3), (3, 2), (3, 3)]
