"""Bare machines for `ray up`: each has network, process and mount namespaces, and its own sshd."""

import re
import shlex
import shutil
import subprocess
import sys
import sysconfig
import tomllib
import zipfile
from importlib import metadata
from pathlib import Path

from solver.version import cache_folder
from tests.commands import ROOT, until
from tests.islands.network import Bridge

USER, HOME = "planner", "/mnt/home"


def thin_wheels(folder):
    """For each requirement, a wheel with its commands and a link to the installed copy."""
    folder.mkdir()
    wanted = tomllib.loads((ROOT / "pyproject.toml").read_text())["project"]["dependencies"]
    for name in [re.match(r"[\w-]+", line)[0] for line in [*wanted, "setuptools"]]:
        real = metadata.distribution(name)
        stem = f"{name.replace('-', '_')}-{real.version}"
        about = f"Metadata-Version: 2.1\nName: {name}\nVersion: {real.version}\n"
        with zipfile.ZipFile(folder / f"{stem}-py3-none-any.whl", "w") as wheel:
            wheel.writestr(f"{name}.pth", sysconfig.get_path("purelib"))
            wheel.writestr(f"{stem}.dist-info/METADATA", about)
            wheel.writestr(f"{stem}.dist-info/WHEEL", "Wheel-Version: 1.0\nRoot-Is-Purelib: true\n")
            wheel.writestr(
                f"{stem}.dist-info/entry_points.txt", real.read_text("entry_points.txt") or ""
            )
            wheel.writestr(f"{stem}.dist-info/RECORD", "")
    return folder


class Hosts(Bridge):
    def __init__(self):
        self.sshd = shutil.which("sshd", path="/usr/sbin:/usr/bin:/sbin")
        if not self.sshd or not shutil.which("rsync"):
            raise FileNotFoundError("sshd or rsync is missing")
        super().__init__()
        self.key = self.home / "key"
        subprocess.run(["ssh-keygen", "-q", "-t", "ed25519", "-N", "", "-f", self.key], check=True)
        passwd = f"{USER}:*:0:0::{HOME}:/bin/bash\n{Path('/etc/passwd').read_text()}"
        (self.home / "passwd").write_text(passwd)
        cache_folder().mkdir(parents=True, exist_ok=True)
        self.env = {
            "PATH": f"{Path(sys._base_executable).parent}:/usr/sbin:/usr/bin:/sbin:/bin",
            "PIP_CONFIG_FILE": "/dev/null",
            "PIP_NO_INDEX": "1",
            "PIP_FIND_LINKS": thin_wheels(self.home / "wheels"),
            "HDEA_CACHE": cache_folder(),
            "HDEA_MIRROR": "http://127.0.0.1:1",
        }

    def home_of(self, node):
        return self.home / str(node)

    def boot(self, command, **options):
        """The command is the host's first process, so all on the host ends with it."""
        node = self.add_host()
        self.home_of(node).mkdir()
        profile = "".join(f"export {name}={shlex.quote(str(v))}\n" for name, v in self.env.items())
        (self.home_of(node) / ".bash_profile").write_text(profile)
        shared = {self.home, cache_folder(), Path(sys.prefix), Path(sys.base_prefix)}
        steps = [
            f"mount -t tmpfs none /mnt; mount -t tmpfs none /run; mkdir {HOME} /mnt/tmp /run/sshd",
            f"mount --bind {self.home_of(node)} {HOME}",
            f"mount --bind {self.home}/passwd /etc/passwd",
            "mount --rbind /tmp /mnt/tmp; mount -t tmpfs none /tmp",
            *(
                f"mkdir -p '{p}'; mount --bind '/mnt{p}' '{p}'"
                for p in sorted(shared)
                if p.is_relative_to("/tmp")
            ),
            f"cd {HOME}; {command}",
        ]
        alone = "unshare", "--pid", "--mount", "--fork", "--mount-proc", "--kill-child"
        process = subprocess.Popen(
            [*self.inside(node), *alone, "bash", "-ec", "\n".join(steps)],
            env={"PATH": self.env["PATH"], "HOME": HOME, "USER": USER},
            text=True,
            **options,
        )
        self.started.append(process)
        return node, process

    def add_server(self):
        options = f"HostKey={self.key} AuthorizedKeysFile={self.key}.pub StrictModes=no UseDNS=no"
        flags = " ".join(f"-o {option}" for option in options.split())
        node, process = self.boot(f"{self.sshd} -D -f /dev/null -E sshd.log {flags} & wait")
        log = self.home_of(node) / "sshd.log"
        until(lambda: process.poll() or (log.exists() and "listening" in log.read_text()))
        assert process.poll() is None
        return f"10.77.0.{node}"

    def add_laptop(self):
        """Returns its home folder, and a function that types into its one shell."""
        pipes = {"stdin": subprocess.PIPE, "stdout": subprocess.PIPE, "stderr": subprocess.STDOUT}
        node, shell = self.boot(". .bash_profile; bash; true", **pipes)

        def run(commands):
            script = f"set -e; {{ {commands.strip()}\n}} < /dev/null; echo; echo ALL DONE"
            print(script, file=shell.stdin, flush=True)
            said = ""
            for line in shell.stdout:
                if line == "ALL DONE\n":
                    return said
                said += line
            raise AssertionError(said)

        return self.home_of(node), run
