"""Kernels as plain Python: for a debugger, and to learn what there is to compile."""

import functools
from collections.abc import Callable, Iterator
from dataclasses import dataclass, field
from typing import Any, ClassVar

import numba
import numpy as np
from numba.core import event

from solver.model.flat.struct import Struct


class _Widening(np.ndarray[Any, Any]):
    """Hands out Python's integers. Compiled code widens a small one; numpy would wrap it round."""

    def __getitem__(self, index: Any) -> Any:
        value = super().__getitem__(index)
        return int(value) if isinstance(value, np.integer) else value

    def __iter__(self) -> Iterator[Any]:
        return (self[i] for i in range(len(self)))


def _widened(value: Any) -> Any:
    if isinstance(value, np.ndarray) and value.dtype.kind in "iu" and value.dtype != np.uint64:
        return value.view(_Widening)
    if isinstance(value, Struct):
        return value._replace(**{name: _widened(own) for name, own in value._asdict().items()})
    if isinstance(value, tuple):
        return getattr(value, "_make", tuple)(map(_widened, value))
    return int(value) if isinstance(value, np.integer) else value


def interpreted(function: Callable[..., Any]) -> Callable[..., Any]:
    """The kernel uncompiled, with the arithmetic that it has when compiled."""

    @functools.wraps(function)
    def run(*arguments: Any) -> Any:
        with np.errstate(all="ignore"):
            return function(*map(_widened, arguments))

    return run


@dataclass
class Job:
    """One kernel to compile."""

    kernel: Any
    signatures: dict[Any, None] = field(default_factory=dict)  # a set that keeps its order
    functions: set[Any] = field(default_factory=set)  # the Python ones that it is made of

    @property
    def size(self) -> int:
        """In proportion to the time that it takes, roughly."""
        return sum(len(function.__code__.co_code) for function in self.functions)

    def compile(self, tell: Callable[[Any], None]) -> None:
        """`tell` is called once with each of its functions, as that is done."""
        left = set(self.functions)

        def ended(event: Any) -> None:
            if (function := event.data["dispatcher"].py_func) in left:
                left.remove(function)
                tell(function)

        with event.install_listener("numba:compile", _AtEnd(ended)):
            for signature in self.signatures:
                self.kernel.compile(signature)
        for function in left:  # compiled earlier, for another kernel
            tell(function)


class _AtEnd(event.Listener):
    def __init__(self, call: Callable[[Any], None]) -> None:
        self.call = call

    def on_start(self, event: Any) -> None:
        pass

    def on_end(self, event: Any) -> None:
        self.call(event)


class Rehearsal:
    """Runs kernels as plain Python, to learn which of them a search calls, and with which types.

    Knowing that, several processes can compile them side by side. It is for a process that has
    compiled nothing yet.
    """

    current: ClassVar["Rehearsal | None"] = None

    def __init__(self) -> None:
        self.jobs: dict[Any, Job] = {}
        self.running: Job | None = None

    @classmethod
    def of(cls, exercise: Callable[[], object]) -> list[Job]:
        """The largest first."""
        cls.current = rehearsal = cls()
        try:
            exercise()
        finally:
            cls.current = None
        return sorted(rehearsal.jobs.values(), key=lambda job: -job.size)

    def call(self, dispatcher: Any, *arguments: Any) -> Any:
        if self.running is not None:
            self.running.functions.add(dispatcher.py_func)
            return dispatcher.py_func(*arguments)
        self.running = job = self.jobs.setdefault(dispatcher, Job(dispatcher))
        job.signatures[tuple(map(numba.typeof, arguments))] = None
        job.functions.add(dispatcher.py_func)
        try:
            return _widened(interpreted(dispatcher.py_func)(*arguments))
        finally:
            self.running = None


def rehearsable(dispatcher: Any) -> Any:
    """numba asks `_compile_for_args` for something to call when it has nothing for these types."""
    compile_for_args = dispatcher._compile_for_args

    def compile_or_rehearse(*arguments: Any) -> Any:
        if Rehearsal.current is None:
            return compile_for_args(*arguments)
        return functools.partial(Rehearsal.current.call, dispatcher)

    dispatcher._compile_for_args = compile_or_rehearse
    return dispatcher
