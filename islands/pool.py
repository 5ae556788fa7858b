"""The actors, each holding one CPU. They serve run after run, since loading kernels is slow."""

import logging
import math
import threading
import time
from collections import Counter
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from typing import Any, Literal

import ray
from ray import cloudpickle
from ray.util.scheduling_strategies import NodeAffinitySchedulingStrategy

from islands import island
from islands.messages import SILENT
from solver.errors import RunFailed
from solver.running.build import build
from solver.running.kernels import COMPILING, PROGRESS_SECONDS

log = logging.getLogger("hdea")
cloudpickle.register_pickle_by_value(island)

_ACTOR: dict[str, Any] = {
    "num_cpus": 1,
    "scheduling_strategy": "SPREAD",
    "enable_task_events": False,
}
LOAD_SECONDS = 600.0
# An island that still owes a report to a run that has ended may be this late with it.
RETURN_SECONDS = 2.0


@dataclass(eq=False)
class Worker:
    actor: Any
    state: Literal["pending", "loading", "idle", "taken", "returning"] = "pending"
    node: str = ""
    pid: int = 0
    borrowed: bool = False  # it runs on a CPU that the caller holds
    call: Any = None  # the ObjectRef of the answer that it owes
    due: float = 0.0
    deadline: float = float("inf")
    doubted: bool = False  # another on its node was lost, and this one has not answered since


class Pool:
    def __init__(self, kernels: Sequence[str]) -> None:
        self.kernels = list(kernels)
        self.actor_class = ray.remote(**_ACTOR)(island.Island)
        self.workers: set[Worker] = set()
        self.idle: list[Worker] = []
        self.calls: dict[Any, Worker] = {}
        self.callers_cpus = _held_cpus()
        self.failed_starts = 0
        self.compiling_since: float | None = None
        self.told_at = 0.0

    def count(self, *states: str) -> int:
        return sum(worker.state in states for worker in self.workers)

    def resize(self, size: int) -> None:
        """Actors beyond the cluster's CPUs stay pending, which is what the autoscaler sees."""
        while len(self.workers) < size:
            worker = self._new_worker()
            self.workers.add(worker)
            self._expect(worker, worker.actor.hello.remote(self.kernels), float("inf"))
        for state in ("pending", "loading", "idle") if len(self.workers) > size else ():
            for worker in [w for w in self.workers if w.state == state][: len(self.workers) - size]:
                self.discard(worker)

    def _new_worker(self) -> Worker:
        if sum(worker.borrowed for worker in self.workers) >= self.callers_cpus:
            return Worker(self.actor_class.remote())
        here = NodeAffinitySchedulingStrategy(ray.get_runtime_context().get_node_id(), soft=False)
        actor = self.actor_class.options(num_cpus=0, scheduling_strategy=here).remote()
        return Worker(actor, borrowed=True)

    def take(self, count: int, together: bool = False) -> list[Worker]:
        """Idle workers, from as many nodes as possible; or if `together`, from as few."""
        seen = Counter[str]()
        turn = {}
        for worker in self.idle:
            turn[worker] = seen[worker.node]
            seen[worker.node] += 1
        self.idle.sort(key=lambda worker: (turn[worker], -seen[worker.node]))
        if together:
            self.idle.sort(key=lambda worker: (-seen[worker.node], worker.node))
        taken, self.idle = self.idle[:count], self.idle[count:]
        for worker in taken:
            worker.state = "taken"
        return taken

    def send(self, worker: Worker, order: bytes, seconds: float, connection: float) -> None:
        worker.due = time.monotonic() + seconds
        self._expect(worker, worker.actor.search.remote(order), seconds + connection)

    def release(self, worker: Worker, is_busy: bool = False) -> None:
        """One that `is_busy` with a baseline would go on with it, and is ended."""
        if is_busy or (worker.call is None and worker.doubted):
            self.discard(worker)
        elif worker.call is None:
            worker.state = "idle"
            self.idle.append(worker)
        else:
            worker.state = "returning"
            worker.deadline = min(
                worker.deadline, max(worker.due, time.monotonic()) + RETURN_SECONDS
            )

    def discard(self, worker: Worker) -> None:
        self.workers.remove(worker)
        self.calls.pop(worker.call, None)
        if worker.state == "idle":
            self.idle.remove(worker)
        ray.kill(worker.actor)

    def close(self) -> None:
        for worker in list(self.workers):
            self.discard(worker)

    def _expect(self, worker: Worker, call: Any, seconds: float) -> None:
        worker.call = call
        worker.deadline = time.monotonic() + seconds
        self.calls[call] = worker

    def answers(self, timeout: float) -> Iterator[tuple[Worker, bytes | str]]:
        """For each taken worker with news: its report, or in words why it is lost and gone."""
        self._tell_of_compiling()
        for worker, answer in self._collect(timeout):
            state = worker.state
            if isinstance(answer, Exception):
                self.discard(worker)
                if not isinstance(answer, ray.exceptions.RayTaskError):
                    self._doubt(worker.node)
                if state == "taken":
                    yield worker, _cause(answer)
                elif state != "returning":
                    self._note_failed_start(answer)
            elif state == "taken":
                yield worker, answer
            elif state == "pending":
                self._admit(worker, answer)
            else:
                self.failed_starts = 0
                self.release(worker)

    def _tell_of_compiling(self) -> None:
        now = time.monotonic()
        if self.compiling_since is not None and now >= self.told_at + 2 * PROGRESS_SECONDS:
            self.told_at = now
            if self.count("loading") and not self.count("idle", "taken"):
                log.warning(f"Compiling: {now - self.compiling_since:.0f} s so far")

    def _doubt(self, node: str) -> None:
        """The whole node may be gone, and a lost island must not be moved to another dead actor."""
        for worker in [worker for worker in self.workers if worker.node == node]:
            worker.doubted = True
            if worker.state == "idle":
                self.discard(worker)

    def _collect(self, timeout: float) -> list[tuple[Worker, Any]]:
        calls = list(self.calls)
        answers = []
        if not calls:
            time.sleep(timeout)
            return []
        ready, _ = ray.wait(calls, num_returns=len(calls), timeout=0)
        if not ready:
            ready, _ = ray.wait(calls, timeout=timeout)
        now = time.monotonic()
        for call in ready:
            worker = self.calls.pop(call)
            worker.call, worker.doubted = None, False
            try:
                answers.append((worker, ray.get(call, timeout=5)))
            except ray.exceptions.RayError as error:
                answers.append((worker, error))
        late = TimeoutError(SILENT)
        return answers + [(worker, late) for worker in self.calls.values() if worker.deadline < now]

    def _admit(self, worker: Worker, card: dict[str, Any]) -> None:
        if card["build"] != build():
            raise RunFailed(
                f"the worker at {card['node']} ({card['host']}) "
                f"has {card['build']}, but the driver "
                f"has {build()}. Install the same version on every node."
            )
        if not card["compiled"] and self.compiling_since is None:
            self.compiling_since = self.told_at = time.monotonic()
            log.warning(COMPILING)
        worker.state = "loading"
        worker.node = card["node"]
        worker.pid = card["pid"]
        self._expect(worker, worker.actor.load.remote(self.kernels), LOAD_SECONDS)

    def _note_failed_start(self, error: Exception) -> None:
        self.failed_starts += 1
        if self.failed_starts > 5 + 2 * len(self.workers):
            raise RunFailed(f"islands keep failing as they start ({_cause(error)}).")


def _held_cpus() -> int:
    """Those that the caller keeps while it waits. Ray takes back only a plain task's."""
    context = ray.get_runtime_context()
    if ray.util.client.ray.is_connected() or context.worker.mode != ray.WORKER_MODE:
        return 0
    on_main_thread = threading.current_thread() is threading.main_thread()
    if on_main_thread and not (context.get_actor_id() or context.get_placement_group_id()):
        return 0
    return math.ceil(context.get_assigned_resources().get("CPU", 0))


def _cause(error: Exception) -> str:
    if isinstance(error, ray.exceptions.RayTaskError):
        return f"{type(error.cause).__name__}: {error.cause}"
    if isinstance(error, ray.exceptions.RayActorError):
        return "its process died, or its node was lost"
    return str(error).strip().splitlines()[0]
