"""A Ray cluster whose nodes each have a network namespace, on a bridge with no way out."""

import os
import secrets
import shutil
import signal
import subprocess
import tempfile
from contextlib import suppress
from pathlib import Path

import psutil
import pytest

from solver.version import cache_folder
from tests.commands import BIN, until


def ip(words):
    return subprocess.run(["ip", *words.split()], check=True, capture_output=True, text=True).stdout


def or_skip(make):
    try:
        return make()
    except (OSError, subprocess.CalledProcessError) as error:
        if os.environ.get("CI"):
            raise
        pytest.skip(f"this needs Linux, root, iproute2, sshd and rsync: {error}")


class Bridge:
    """Hosts 10.77.0.1 and up."""

    def __init__(self):
        self.name = f"hdea{secrets.token_hex(4)}"
        self.nodes, self.started = [], []
        ip(f"netns add {self.name}")
        ip(f"-n {self.name} link add bridge0 up type bridge")
        self.home = Path(tempfile.mkdtemp(prefix="hdea", dir="/tmp"))  # short, for socket paths

    def inside(self, node):
        return "ip", "netns", "exec", f"{self.name}-{node}"

    def add_host(self):
        node = len(self.nodes) + 1
        self.nodes.append(node)
        space = f"{self.name}-{node}"
        ip(f"netns add {space}")
        ip(
            f"-n {self.name} link add port{node} up master bridge0 "
            f"type veth peer name eth0 netns {space}"
        )
        for words in (
            f"address add 10.77.0.{node}/24 dev eth0",
            "link set eth0 up",
            "link set lo up",
        ):
            ip(f"-n {space} {words}")
        return node

    def processes(self, node):
        found = []
        for pid in ip(f"netns pids {self.name}-{node}").split():
            with suppress(psutil.Error):
                found.append(psutil.Process(int(pid)))
        return found

    def cut_off(self, node):
        ip(f"-n {self.name} link set port{node} down")

    def kill(self, node):
        for process in self.processes(node):
            with suppress(psutil.Error):
                process.send_signal(signal.SIGKILL)

    def close(self):
        for node in self.nodes:
            until(lambda node=node: self.kill(node) or not self.processes(node))
            ip(f"netns delete {self.name}-{node}")
        for process in self.started:
            process.wait()
        ip(f"netns delete {self.name}")
        shutil.rmtree(self.home, ignore_errors=True)


class Network(Bridge):
    """Node 1 is the head."""

    address = "10.77.0.1:6379"

    def __init__(self):
        super().__init__()
        self.private = self.home / "driver"
        self.private.mkdir()
        (self.home / "ray_bootstrap_config.yaml").write_text("provider: {type: local}\n")
        self.env = {
            "HOME": str(self.home),
            "HDEA_CACHE": str(cache_folder()),
            "RAY_AUTH_MODE": "token",
            "RAY_AUTH_TOKEN": secrets.token_hex(16),
            "RAY_ENABLE_WINDOWS_OR_OSX_CLUSTER": "1",
            "RAY_USAGE_STATS_ENABLED": "0",
            "RAY_worker_niceness": "0",
        }

    def add(self, cpus, **env):
        node = self.add_host()
        role = (
            f"--head --temp-dir {self.home}/ray --include-dashboard=false"
            if node == 1
            else f"--address {self.address}"
        )
        words = (
            f"start --block {role} --node-ip-address 10.77.0.{node} "
            f"--num-cpus {cpus} --object-store-memory 100000000"
        )
        # The workers cannot see the driver's files: an empty file system covers its folder.
        hidden = (
            ["sh", "-c", f'mount -t tmpfs none {self.private} && exec "$@"', "sh"]
            if node > 1
            else []
        )
        log = self.home / f"node{node}.log"
        with open(log, "w") as output:
            process = subprocess.Popen(
                [*self.inside(node), *hidden, BIN / "ray", *words.split()],
                env=os.environ
                | self.env
                | {"HDEA_DATA": "/nowhere", "PYTHONUNBUFFERED": "1"}
                | env,
                cwd="/",
                stdout=output,
                stderr=output,
            )
        self.started.append(process)
        until(lambda: "Ray runtime started" in log.read_text() or process.poll() is not None)
        assert process.poll() is None, log.read_text()
        return node
