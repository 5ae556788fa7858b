"""The first release as a peer. HDEA_FIRST_RELEASE names a checkout of 0146b8c, with its .venv."""

import json
import os
import subprocess
import tempfile
from collections.abc import Iterator, Sequence
from pathlib import Path
from typing import Any

from benchmarks.parts import Trial, instance_of
from solver.formats.writing import write

# Its own benchmark, on files. Like ours, that keeps one Ray for all trials and verifies each.
_SCRIPT = """
import json, sys
from benchmarks import parts, quality
quality.problem_of = lambda path: parts.Source("file", path).load(parts.Hints())
quality.records.keep = lambda result: None
for trial, figures in quality.measure([parts.Trial("hdea", *t) for t in json.loads(sys.argv[1])]):
    print(json.dumps([trial[1:4], figures]), flush=True)
"""


def measure(trials: Sequence[Trial]) -> Iterator[tuple[Trial, dict[str, Any]]]:
    if not (checkout := os.environ.get("HDEA_FIRST_RELEASE")):
        raise SystemExit(__doc__)
    with tempfile.TemporaryDirectory() as folder:
        for name in {trial.instance for trial in trials}:
            write(instance_of(name), Path(folder, f"{name}.fjs"))
        asked = {(f"{folder}/{t.instance}.fjs", t.seconds, t.seed): t for t in trials}
        command = [".venv/bin/python", "-c", _SCRIPT, json.dumps(list(asked))]
        own = {name: value for name, value in os.environ.items() if name != "PYTHONPATH"}
        with subprocess.Popen(command, cwd=checkout, env=own, stdout=subprocess.PIPE) as peer:
            for key, figures in map(json.loads, peer.stdout or ()):
                yield asked[tuple(key)], {"value": figures.pop("makespan")} | figures
    if peer.returncode:
        raise SystemExit("the first release has failed")
