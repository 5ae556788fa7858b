import sys

import psutil
import pytest

from solver import Instance, solve, verify
from solver.errors import RunFailed
from solver.model.generators.plain import generate
from tests.commands import alive, until
from tests.plants import outcomes, tiny_plant

pytestmark = pytest.mark.slow
SHOP = Instance([[{1: 2}], [{1: 3}]])
RIGHT = "job,operation,machine,start,end\\n1,1,1,1,3\\n2,1,1,3,6"


@pytest.mark.parametrize("seed", range(6))
def test_cpsat_alone_has_true_bounds_on_real_shops(seed):
    shop = Instance.from_dict(tiny_plant(seed))
    found = solve(shop, algorithm="cpsat", objective="tardiness,makespan", time_limit=20)
    assert found.lower_bound <= min(each["tardiness"] for each in outcomes(seed)) <= found.value
    assert not verify(shop, found)


def test_cpsat_states_its_own_bound_and_convergence():
    found = solve(generate(5, 4, 4, flexibility=2), algorithm="cpsat", stop_at_bound=False)
    assert found.optimal and found.islands[0].bound == found.value == found.convergence[-1][1]


def run(code, *words):
    command = [sys.executable, "-c", f"import sys\n{code}", "{out}", *words]
    return solve(SHOP, command=command, time_limit=0.5, seed=7)


def test_a_programs_schedule_counts_as_it_is_and_no_shell_sees_its_words(here):
    check = "assert sys.argv[2:5] == ['0.5', 'seed=7', '$(touch x); {y}'], sys.argv"
    shop = "assert open(sys.argv[5]).read().split() == '2 1 1 1 1 1 2 1 1 1 3'.split()"
    words = "{seconds}", "seed={seed}", "$(touch x); {y}", "{instance}"
    found = run(f"{check}\n{shop}\nopen(sys.argv[1], 'w').write('{RIGHT}')", *words)
    assert (found.value, found.optimal, found.algorithm) == (6, False, "command")
    assert not list(here.iterdir())


@pytest.mark.parametrize(
    ("code", "message"),
    [
        ("sys.exit('no licence')", "(?s)exited with 1.*no licence"),
        ("pass", "wrote no schedule"),
        ("open(sys.argv[1], 'w').write('{')", "JSON"),
        (f"open(sys.argv[1], 'w').write('{RIGHT.replace('3,6', '2,5')}')", "wrong: .*overlap"),
    ],
)
def test_a_program_that_fails_or_is_wrong_fails_its_run(code, message):
    with pytest.raises(RunFailed, match=message):
        run(code)


def test_a_program_gets_as_many_threads_as_it_has_cores(monkeypatch):
    monkeypatch.setenv("OMP_NUM_THREADS", "7")
    with pytest.raises(RunFailed, match="threads: 1"):
        run("import os; sys.exit('threads: ' + os.environ['OMP_NUM_THREADS'])")


def test_a_late_program_is_ended_with_all_that_it_started(here):
    child = "import subprocess; p = subprocess.Popen(['sleep', '99'])\n"
    child += "open('pid', 'w').write(str(p.pid))"
    with pytest.raises(RunFailed, match="still running"):
        run(f"open(sys.argv[1], 'w').write('{RIGHT}')\n{child}\np.wait()")
    pid = int((here / "pid").read_text())
    until(lambda: not alive(p for p in psutil.process_iter() if p.pid == pid), 10)
