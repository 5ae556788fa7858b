"""Ctrl-C, SIGTERM and SIGHUP as a request to stop at the next safe point."""

import signal
import threading
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager

from solver.model.schedule.result import Result


class Interrupted(KeyboardInterrupt):
    """Raised after such a signal. `result` holds the best schedule so far, if there was one."""

    def __init__(self, result: Result | None) -> None:
        super().__init__()
        self.result = result


STOP_SIGNALS = (signal.SIGINT, signal.SIGTERM, signal.SIGHUP)


class _Lasting(threading.local):
    stack: ExitStack | None = None
    asked: threading.Event | None = None


_lasting = _Lasting()


@contextmanager
def deferred_interrupts() -> Iterator[threading.Event]:
    """Within the block, a signal that would end the program only sets the event.

    One that the program ignores or handles itself is left to it. Off the main thread none arrive.
    """
    if _lasting.stack is None:
        with _deferring() as asked:
            yield asked
    else:
        _lasting.asked = _lasting.asked or _lasting.stack.enter_context(_deferring())
        yield _lasting.asked


@contextmanager
def deferred_to_the_end() -> Iterator[None]:
    """Once a search in the block defers interrupts, they stay so until the block ends.

    That leaves no moment between a search and the saving of its result at which one could strike.
    Any that came is then raised.
    """
    with ExitStack() as _lasting.stack:
        try:
            yield
            if _lasting.asked and _lasting.asked.is_set():
                raise KeyboardInterrupt
        finally:
            _lasting.stack = _lasting.asked = None


@contextmanager
def _deferring() -> Iterator[threading.Event]:
    asked = threading.Event()
    on_main_thread = threading.current_thread() is threading.main_thread()
    before = {
        number: signal.signal(number, lambda *_: asked.set())
        for number in (STOP_SIGNALS if on_main_thread else ())
        if signal.getsignal(number) in (signal.SIG_DFL, signal.default_int_handler)
    }
    try:
        yield asked
    finally:
        for number, handler in before.items():
            signal.signal(number, handler)
