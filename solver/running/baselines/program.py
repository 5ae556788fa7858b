"""Any program as a baseline. It runs with no shell, and its schedule counts only if it verifies."""

import os
import re
import subprocess
import sys
import tempfile
import time
import warnings
from pathlib import Path

import numpy as np

from solver.errors import InputError, RunFailed, some
from solver.formats import writing
from solver.formats.schedules import read_plan
from solver.model.check.claims import false_claims
from solver.model.check.inspection import Inspection
from solver.model.flat.arrays import FlatSchedule, Index
from solver.model.instance import Instance
from solver.model.shop.times import exact, show
from solver.own_code import programs
from solver.running.baselines.base import POLL_SECONDS, Baseline
from solver.running.spec import RunSpec
from solver.search.budget import Budget

GRACE_SECONDS, GRACE = 2.0, 0.1  # it is late beyond the more of these: seconds, or a share
# Ray holds an actor, and so all that it starts, to one thread by these.
_THREADS = ("OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS", "MKL_NUM_THREADS", "NUMBA_NUM_THREADS")
# Runs the program, and ends all that this has started once its own input closes. That happens
# however the island ends, even if it is killed.
_KEEPER = """
import os, signal, subprocess, sys, threading
def end():
    os.read(0, 1)
    os.killpg(0, signal.SIGKILL)
threading.Thread(target=end, daemon=True).start()
try:
    code = subprocess.call(sys.argv[1:], stdin=subprocess.DEVNULL, stdout=2)
except OSError as error:
    code = 127
    print(error, file=sys.stderr)
print(code, flush=True)
threading.Event().wait()
"""


def _file_of(instance: Instance, folder: Path) -> Path:
    """In the classic format if that loses nothing, and otherwise in hdea's JSON."""
    numbered = all(
        list(names) == [str(n + 1) for n in range(len(names))]
        for names in (instance.jobs, instance.machines)
    )
    is_classic = numbered and not instance.rules.in_use()
    path = folder / ("instance.fjs" if is_classic else "instance.json")
    with warnings.catch_warnings(action="ignore"):
        writing.write(instance, path)
    return path


class Program(Baseline):
    def __init__(self, spec: RunSpec, cores: int) -> None:
        super().__init__(spec, cores)
        self.folder = tempfile.TemporaryDirectory(prefix="hdea-")
        self.out = Path(self.folder.name, "schedule.json")
        self.log = Path(self.folder.name, "output")
        self.keeper: subprocess.Popen[bytes] | None = None
        self.late_at = 0.0

    def _start(self, budget: Budget) -> subprocess.Popen[bytes]:
        limit = self.settings.time_limit or 0.0
        values = {
            "instance": _file_of(self.spec.instance, self.out.parent),
            "seconds": show(exact(limit)),
            "seed": self.spec.seed,
            "out": self.out,
            "cores": self.cores,
        }
        command, folder = programs.placed(self.settings.command or (), self.spec.origin)
        words = [
            re.sub(r"\{(\w+)\}", lambda match: str(values.get(match[1], match[0])), word)
            for word in command
        ]
        if folder and not os.path.isdir(folder):
            raise RunFailed(f"the program's folder {folder} is not on this node")
        with open(self.log, "wb") as log:
            keeper = subprocess.Popen(
                [sys.executable, "-I", "-S", "-c", _KEEPER, *words],
                cwd=folder,
                env=os.environ | dict.fromkeys(_THREADS, str(self.cores)),
                stdin=subprocess.PIPE,
                stdout=subprocess.PIPE,
                stderr=log,
                process_group=0,
            )
        assert keeper.stdout is not None
        os.set_blocking(keeper.stdout.fileno(), False)
        self.late_at = time.monotonic() + limit + max(GRACE_SECONDS, GRACE * limit)
        return keeper

    def step(self, budget: Budget) -> None:
        keeper = self.keeper = self.keeper or self._start(budget)
        assert keeper.stdout is not None
        time.sleep(POLL_SECONDS)
        if (said := keeper.stdout.read()) is None and time.monotonic() < self.late_at:
            return
        try:
            if said is None:
                raise InputError(
                    f"it was still running after {budget.elapsed():.1f} s, and was ended"
                )
            if said.strip() != b"0":
                raise InputError(f"it exited with {said.decode().strip() or 'a signal'}")
            if not self.out.is_file():
                raise InputError("it wrote no schedule to {out}")
            self.note(self._schedule())
            self.is_over = True
        except InputError as error:
            last = self._last_words()
            name = (self.settings.command or [""])[0]
            raise RunFailed(f"{name}: {error}" + f". It last said:\n{last}" * bool(last)) from None
        finally:
            self.close()

    def _last_words(self) -> str:
        with open(self.log, "rb") as log:
            log.seek(max(0, self.log.stat().st_size - 1000))
            return "\n".join(log.read().decode(errors="replace").strip().splitlines()[-5:])

    def _schedule(self) -> FlatSchedule:
        instance, stated = self.spec.instance, read_plan(self.out)
        seen = Inspection(instance, stated)
        if faults := seen.violations + false_claims(seen, stated):
            raise InputError(f"its schedule is wrong: {some(faults, 3, '; ')}")
        placed = [seen.placed[v] for v in range(instance.num_operations)]
        ticks = [[moment * 10**instance.decimals for moment in here[:2]] for here in placed]
        if any(moment % 1 for pair in ticks for moment in pair):
            raise InputError("its schedule has times with more decimals than the shop's")
        resource = {name: r for r, name in enumerate(instance.rules.count)}
        holds = [(v, resource[use.resource]) for v, b in enumerate(placed) for use in b.uses]
        start, end = np.array([list(map(int, pair)) for pair in ticks], np.int64).T
        return FlatSchedule(
            self.spec.cost_of(self.spec.objective.of(seen.values)),
            np.array([instance.machines.index(here.machine) for here in placed], Index),
            start,
            end,
            rank=np.array([here.entry for here in placed], Index),
            holds=np.array(holds, np.int64).reshape(-1, 2),
        )

    def close(self) -> None:
        if self.keeper:
            with self.keeper:  # which closes its input, and waits
                self.keeper = None
        self.folder.cleanup()
