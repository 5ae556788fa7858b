"""Standard output is for a command's answer alone. All else goes to standard error."""

import errno
import io
import json
import os
import sys
from contextlib import suppress
from typing import Any, TextIO

_answer: TextIO | None = None


class _Outlet(io.FileIO):
    """Whoever was reading may have gone, as `head` does. The work goes on without them."""

    def write(self, data: Any) -> int:
        try:
            return super().write(data)
        except OSError as error:
            if error.errno not in (errno.EPIPE, errno.EBADF, errno.EIO):
                raise
            return len(data)


def _text_stream(descriptor: int, like: TextIO | None) -> TextIO:
    outlet = io.BufferedWriter(_Outlet(descriptor, "w", closefd=False))
    encoding = like.encoding if like else "utf-8"
    return io.TextIOWrapper(outlet, encoding, "backslashreplace", line_buffering=True)


def secure() -> None:
    """A standard stream that is closed would lend its number to the next file that is opened."""
    while (descriptor := os.open(os.devnull, os.O_RDWR)) <= 2:
        os.set_inheritable(descriptor, True)
    os.close(descriptor)
    sys.stdout = _text_stream(1, sys.stdout)
    sys.stderr = _text_stream(2, sys.stderr)


def reserve() -> None:
    """Send whatever libraries print to standard error. Ray prints when a worker dies."""
    global _answer
    if _answer is None:
        sys.stdout.flush()
        _answer = _text_stream(os.dup(1), sys.stdout)
        os.dup2(2, 1)


def say(text: str) -> None:
    """What the terminal's encoding lacks is shown as escapes."""
    stream = _answer or sys.stdout
    say_bytes(f"{text}\n".encode(stream.encoding, "backslashreplace"))


def say_bytes(data: bytes) -> None:
    stream = (_answer or sys.stdout).buffer
    stream.write(data)
    stream.flush()


def say_json(data: dict[str, Any]) -> None:
    say(json.dumps(data))


def note(text: str) -> None:
    """A log on a full disk must not end the work."""
    with suppress(OSError):
        print(text, file=sys.stderr, flush=True)
