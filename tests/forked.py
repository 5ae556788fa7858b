"""The command in a process that was forked, which saves each test a second of imports."""

import os
import sys

IMPORTS = [
    *("numba", "openpyxl", "xlsxwriter", "chardet", "matplotlib.figure", "scipy.stats"),
    *(f"experiments.cli.{name}" for name in ("main", "solve", "campaign", "instances", "verify")),
]


def command(words, environment, folder, outlets):
    os.setsid()
    os.chdir(folder)
    os.environ.clear()
    os.environ.update(environment)
    for descriptor, path in enumerate(outlets, 1):
        os.dup2(os.open(path, os.O_WRONLY | os.O_CREAT), descriptor)
    sys.argv = ["hdea", *words]
    from experiments.cli.main import main

    main()
