"""Starting a Ray of our own: on loopback, and with only the processes that islands need."""

import logging
import os
from pathlib import Path
from typing import Any

from solver.errors import RunFailed
from solver.version import cores

log = logging.getLogger("hdea")

QUIET: dict[str, Any] = {"logging_level": logging.ERROR, "log_to_driver": False}
LEAN_RAY = "2.61."  # the releases in which `_leave_out_services` is known to work
_SERVICES = ("start_api_server", "start_monitor", "start_log_monitor")
# A raylet insists on two agents, waits for their ports, and ends when they do. This one does
# nothing until the raylet closes its input.
_IDLE_AGENT = "sh -c cat"
_RAYLET_FLAGS = {
    "--dashboard_agent_command": _IDLE_AGENT,
    "--runtime_env_agent_command": _IDLE_AGENT,
    "--metrics-agent-port": "-1",
    "--metrics_export_port": "-1",
    "--dashboard_agent_listen_port": "-1",  # which Ray leaves to the raylet's default
    "--runtime_env_agent_port": "1",
}


def _leave_out_services() -> None:
    """The dashboard, the autoscaler, the log monitor and the agents, none of which islands use.

    Each is a Python process that takes a second to start, and `ray.init` cannot be told to go
    without them.
    """
    from ray._private import node, services, utils

    for name in _SERVICES:
        setattr(node.Node, name, lambda *_, **__: None)
    utils.get_dashboard_dependency_error = ImportError
    start = services.start_ray_process

    def start_without_agents(command: list[str], kind: str, **options: Any) -> Any:
        if kind == "raylet":
            command = [word for word in command if word.partition("=")[0] not in _RAYLET_FLAGS]
            command += [f"{flag}={value}" for flag, value in _RAYLET_FLAGS.items()]
        return start(command, kind, **options)

    services.start_ray_process = start_without_agents  # type: ignore[assignment]


def start_local_ray(least_cpus: int) -> None:
    import ray

    cpus = cores()
    if least_cpus > cpus:
        log.warning(f"{least_cpus} islands share {cpus} cores, so each searches more slowly.")
    # Unless it finds this file under HOME, Ray asks the clouds' metadata addresses where it runs.
    Path("ray_bootstrap_config.yaml").write_text("provider: {type: local}\n")
    # Ray would make this token itself, and announce it on every start.
    Path(".ray").mkdir(mode=0o700)
    Path(".ray/auth_token").touch(mode=0o600)
    Path(".ray/auth_token").write_text(os.urandom(32).hex())
    if ray.__version__.startswith(LEAN_RAY):
        _leave_out_services()
    try:
        ray.init(
            "local",
            num_cpus=max(cpus, least_cpus),
            num_gpus=0,
            include_dashboard=False,
            object_store_memory=2**29,
            **QUIET,
        )
    except Exception as error:
        raise RunFailed(f"Ray did not start on this machine: {error}") from None
