"""Ctrl-C and SIGTERM as a request to stop at the next safe point."""

import signal
import threading
from collections.abc import Iterator
from contextlib import contextmanager

from solver.model.result import Result


class Interrupted(KeyboardInterrupt):
    """Raised after Ctrl-C or SIGTERM. `result` holds the best schedule so far, if there was one."""

    def __init__(self, result: Result | None) -> None:
        super().__init__()
        self.result = result


@contextmanager
def deferred_interrupts() -> Iterator[threading.Event]:
    """Within the block, the signals only set the event. Off the main thread none arrive anyway."""
    asked = threading.Event()
    on_main_thread = threading.current_thread() is threading.main_thread()
    numbers = (signal.SIGINT, signal.SIGTERM) if on_main_thread else ()
    before = {number: signal.signal(number, lambda *_: asked.set()) for number in numbers}
    try:
        yield asked
    finally:
        for number, handler in before.items():
            signal.signal(number, signal.SIG_DFL if handler is None else handler)
