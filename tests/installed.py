"""Installs hdea as the README says, then runs the README's commands and reads each format.

This is a program for `make installed`. It uses no constraints, so it shows what the newest
libraries do to a new user.
"""

import os
import re
import shlex
import shutil
import subprocess
import sys
import tempfile
from pathlib import Path

ROOT = Path(__file__).resolve().parents[1]
SERVERS = ("ui", "board")


def run(*words):
    print("$", shlex.join(map(str, words)), flush=True)
    return subprocess.run(words, check=True, stdout=subprocess.PIPE, text=True).stdout


def install(home):
    ignored = shutil.ignore_patterns(
        ".*", "build", "results", "mlruns", "*.egg-info", "__pycache__"
    )
    source = shutil.copytree(ROOT, home / "source", ignore=ignored)
    run(sys.executable, "-m", "venv", home / "venv")
    os.environ["PATH"] = f"{home / 'venv/bin'}{os.pathsep}{os.environ['PATH']}"
    run("pip", "install", "--quiet", "--no-compile", source)
    shutil.rmtree(source)


def follow_the_readme():
    blocks = re.findall(r"```sh\n(.*?)```", (ROOT / "README.md").read_text(), re.DOTALL)
    commands = [shlex.split(line, comments=True) for line in "".join(blocks).splitlines()]
    commands = [words for words in commands if words[0] == "hdea"]
    assert len(commands) > 3
    for words in commands:
        if words[1] not in SERVERS:
            run(*words)
            continue
        with subprocess.Popen(words, stdout=subprocess.PIPE, text=True) as server:
            try:
                assert "http://127.0.0.1" in server.stdout.readline(), words
            finally:
                server.terminate()


def read_each_format():
    def fingerprint(path):
        return run(
            "python", "-c", f"import solver; print(solver.read({str(path)!r}).fingerprint())"
        )

    run("hdea", "generate", "--flexibility", "1", "--out", "shop.fjs")
    made = fingerprint("shop.fjs")
    for name in ("shop.jsp", "shop.csv", "shop.tsv", "shop.xlsx", "shop.json"):
        run("hdea", "convert", "shop.fjs", name)
        assert fingerprint(name) == made, name
    tables = ROOT / "tests/solver/formats/tables"
    assert fingerprint(tables / "template.xls") == fingerprint(tables / "template.ods")
    run("hdea", "convert", "examples/machine-shop")


if __name__ == "__main__":
    for name in ("PYTHONPATH", "PIP_CONSTRAINT", "RAY_ADDRESS", "MLFLOW_TRACKING_URI"):
        os.environ.pop(name, None)
    with tempfile.TemporaryDirectory(prefix="hdea-") as scratch:
        os.environ["HDEA_CACHE"] = f"{scratch}/cache"
        install(Path(scratch))
        os.chdir(scratch)
        shutil.copytree(ROOT / "examples", "examples")
        follow_the_readme()
        read_each_format()
