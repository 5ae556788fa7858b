"""Earlier releases as peers.

HDEA_FIRST_RELEASE names a checkout of 0146b8c, and HDEA_SECOND_RELEASE one of af57fac, each with
its .venv.
"""

import json
import os
import subprocess
import tempfile
from collections.abc import Iterator, Sequence
from pathlib import Path
from typing import Any

from benchmarks.parts import Trial, instance_of
from solver.formats.writing import write

CHECKOUTS = {"0146b8c": "HDEA_FIRST_RELEASE", "af57fac": "HDEA_SECOND_RELEASE"}
# Its own benchmark, on files. Like ours, that keeps one Ray for all trials and verifies each.
_SCRIPT = """
import json, sys
from benchmarks import parts, quality
quality.problem_of = lambda path: parts.Source("file", path).load(parts.Hints())
quality.instance_of = quality.problem_of
quality.records.keep = lambda result: None
for trial, figures in quality.measure([parts.Trial("hdea", *t) for t in json.loads(sys.argv[1])]):
    print(json.dumps([trial[1:4], figures]), flush=True)
"""


def _file(name: str) -> str:
    return name + (".json" if instance_of(name).rules.in_use() else ".fjs")


def measure(release: str, trials: Sequence[Trial]) -> Iterator[tuple[Trial, dict[str, Any]]]:
    if not (checkout := os.environ.get(CHECKOUTS[release])):
        raise SystemExit(__doc__)
    with tempfile.TemporaryDirectory() as folder:
        for name in {trial.instance for trial in trials}:
            write(instance_of(name), Path(folder, _file(name)))
        asked = {(f"{folder}/{_file(t.instance)}", t.seconds, t.seed): t for t in trials}
        command = [".venv/bin/python", "-c", _SCRIPT, json.dumps(list(asked))]
        own = os.environ | {"PYTHONPATH": os.path.abspath(checkout)}
        with subprocess.Popen(command, cwd=checkout, env=own, stdout=subprocess.PIPE) as peer:
            for key, figures in map(json.loads, peer.stdout or ()):
                yield asked[tuple(key)], {"value": figures.pop("makespan", None)} | figures
    if peer.returncode:
        raise SystemExit(f"release {release} has failed")
