"""Another version of hdea as a peer: HDEA_PEER names its checkout. It runs on our libraries."""

import json
import os
import subprocess
import sys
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
quality.instance_of = lambda path: parts.Source("file", path).load(parts.Hints())
quality.records.keep = lambda result: None
for trial, figures in quality.measure([parts.Trial("hdea", *t) for t in json.loads(sys.argv[1])]):
    print(json.dumps([trial[1:4], figures]), flush=True)
"""


def _file(name: str) -> str:
    return name + (".json" if instance_of(name).rules.in_use() else ".fjs")


def measure(trials: Sequence[Trial]) -> Iterator[tuple[Trial, dict[str, Any]]]:
    if not (checkout := os.environ.get("HDEA_PEER")):
        raise SystemExit(__doc__)
    with tempfile.TemporaryDirectory() as folder:
        for name in {trial.instance for trial in trials}:
            write(instance_of(name), Path(folder, _file(name)))
        asked = {(f"{folder}/{_file(t.instance)}", t.seconds, t.seed): t for t in trials}
        command = [sys.executable, "-c", _SCRIPT, json.dumps(list(asked))]
        own = os.environ | {"PYTHONPATH": os.path.abspath(checkout)}
        with subprocess.Popen(command, cwd=checkout, env=own, stdout=subprocess.PIPE) as peer:
            for key, figures in map(json.loads, peer.stdout or ()):
                yield asked[tuple(key)], figures
    if peer.returncode:
        raise SystemExit("the peer has failed")
