"""Debian's Slurm on two nodes, each with network, mount and host name namespaces of its own."""

import os
import secrets
import shutil
import subprocess

from solver.version import cache_folder
from tests.commands import BIN, until
from tests.islands.network import Bridge

CONFIGURATION = """
ClusterName=test
SlurmctldHost=node1(10.77.0.1)
SlurmUser=root
AuthInfo=socket={home}/munge.socket,cred_expire=5
StateSaveLocation={home}/state
SlurmdSpoolDir={home}/spool-%n
SlurmctldPidFile={home}/slurmctld.pid
SlurmdPidFile={home}/slurmd-%n.pid
ProctrackType=proctrack/linuxproc
TaskPlugin=task/none
MpiDefault=none
MailProg=/bin/true
SelectType=select/cons_tres
SelectTypeParameters=CR_CPU
SchedulerParameters=sched_interval=1,batch_sched_delay=0
SlurmdParameters=config_overrides
ReturnToService=2
NodeName=node[1-2] NodeAddr=10.77.0.[1-2] CPUs=4
PartitionName=all Nodes=ALL Default=YES
"""


class Slurm(Bridge):
    def __init__(self):
        for program in ("munged", "slurmctld", "slurmd", "sbatch"):
            if not shutil.which(program):
                raise OSError(f"{program} is not installed")
        super().__init__()
        home = self.home
        (home / "slurm.conf").write_text(CONFIGURATION.format(home=home))
        (home / "hosts").write_text("127.0.0.1 localhost\n10.77.0.1 node1\n10.77.0.2 node2\n")
        (home / "munge.key").write_bytes(secrets.token_bytes(64))
        # Nothing here uses cgroups, but slurmd would look for their file system.
        (home / "cgroup.conf").write_text("CgroupPlugin=cgroup/v1\n")
        for name in ("state", "spool-node1", "spool-node2"):
            (home / name).mkdir()
        self.env = os.environ | {
            "SLURM_CONF": str(home / "slurm.conf"),
            "PATH": f"{BIN}{os.pathsep}{os.environ['PATH']}",
            "HOME": str(home),
            "RAY_ENABLE_WINDOWS_OR_OSX_CLUSTER": "1",  # Ray's default on Linux
            "HDEA_CACHE": str(cache_folder()),
        }

    def on(self, node, *words):
        named = f'hostname node{node} && mount --bind {self.home}/hosts /etc/hosts && exec "$@"'
        return [*self.inside(node), "unshare", "--uts", "sh", "-c", named, "sh", *map(str, words)]

    def boot(self):
        home = self.home
        munge = (f"--{name}-file={home}/munge.{name}" for name in ("key", "pid", "seed"))
        daemons = [
            (self.add_host(), "munged", "-F", "-f", f"--socket={home}/munge.socket", *munge),
            (1, "slurmctld", "-D"),
            (1, "slurmd", "-D"),
            (self.add_host(), "slurmd", "-D"),
        ]
        with open(home / "daemons.log", "w") as log:
            for daemon in daemons:
                quiet = {"stdin": subprocess.DEVNULL, "stdout": log, "stderr": log}
                self.started.append(subprocess.Popen(self.on(*daemon), env=self.env, **quiet))
                until((home / "munge.socket").exists, 30)
        try:
            until(lambda: self.ask("sinfo", "-h", "-o", "%D %t", check=False) == "2 idle", 30)
        except AssertionError:
            raise AssertionError((home / "daemons.log").read_text()[:4000]) from None

    def ask(self, *words, check=True):
        """As a user on node 1."""
        command = self.on(1, *words)
        options = {"env": self.env, "cwd": self.home, "capture_output": True, "text": True}
        return subprocess.run(command, check=check, timeout=240, **options).stdout.strip()

    def said(self):
        return "\n".join(f"{p.name}:\n{p.read_text()}" for p in sorted(self.home.glob("*.out")))
