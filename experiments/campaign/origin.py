"""Who began a campaign, with which program, at which commit: MLflow's conventional tags."""

import getpass
import os
import subprocess
import sys
from contextlib import suppress


def origin() -> dict[str, str]:
    program = sys.argv[0] if sys.argv and sys.argv[0] not in ("", "-c", "-") else "python"
    is_command = os.path.basename(program) == "hdea"
    found = {"source.name": "hdea campaign" if is_command else program, "source.type": "LOCAL"}
    with suppress(OSError, KeyError):
        found["user"] = getpass.getuser()
    # The user's project; else hdea's own checkout, where it runs from one.
    folders = [None if is_command else os.path.dirname(program), "."]
    root = os.path.dirname(os.path.dirname(os.path.dirname(__file__)))
    folders += [root] if os.path.exists(os.path.join(root, ".git")) else []
    for folder in filter(None, folders):
        with suppress(OSError, subprocess.SubprocessError):
            command = ["git", "-C", folder, "rev-parse", "--verify", "HEAD"]
            done = subprocess.run(command, capture_output=True, text=True, check=True, timeout=5)
            return found | {"source.git.commit": done.stdout.strip()}
    return found
