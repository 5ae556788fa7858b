"""Ctrl-C and SIGTERM as a request to stop at the next safe point."""

import signal
import threading
from collections.abc import Iterator
from contextlib import contextmanager

from solver.model.schedule.result import Result


class Interrupted(KeyboardInterrupt):
    """Raised after Ctrl-C or SIGTERM. `result` holds the best schedule so far, if there was one."""

    def __init__(self, result: Result | None) -> None:
        super().__init__()
        self.result = result


@contextmanager
def deferred_interrupts() -> Iterator[threading.Event]:
    """Within the block, a signal that would end the program only sets the event.

    One that the program ignores or handles itself is left to it. Off the main thread none arrive.
    """
    asked = threading.Event()
    on_main_thread = threading.current_thread() is threading.main_thread()
    numbers = (signal.SIGINT, signal.SIGTERM) if on_main_thread else ()
    before = {
        number: signal.signal(number, lambda *_: asked.set())
        for number in numbers
        if signal.getsignal(number) in (signal.SIG_DFL, signal.default_int_handler)
    }
    try:
        yield asked
    finally:
        for number, handler in before.items():
            signal.signal(number, handler)
