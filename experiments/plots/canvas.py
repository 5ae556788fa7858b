"""What all pictures share: fonts that have the user's characters, and text taken literally."""

import functools
import io
import warnings
from collections.abc import Callable, Iterable, Iterator
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import Any

import matplotlib
from matplotlib import font_manager
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.text import Text

from solver.errors import warn

_DEFAULT_FONT = "DejaVu Sans"
_SIMPLIFIED_FIRST = ("cjk", "pingfang", "yahei", "wqy", "simhei", "hiragino")


def _text_style(texts: Iterable[str]) -> dict[Any, Any]:
    return {
        "font.family": _fonts_for(frozenset("".join(texts))),
        "text.parse_math": False,  # a job may be called $x_1$
        "text.usetex": False,
    }


def picture(draw: Callable[[Figure], object], texts: Iterable[str], format: str) -> bytes:
    """`texts` are the user's names that the figure will show."""
    style: dict[Any, Any] = _text_style(texts) | {
        "svg.fonttype": "none",
        "pdf.fonttype": 42,  # many publishers refuse Type 3
        "axes.spines.top": False,
        "axes.spines.right": False,
        "axes.formatter.useoffset": False,
    }
    out = io.BytesIO()
    with matplotlib.rc_context(style), warnings.catch_warnings():
        warnings.filterwarnings("ignore", "Glyph .* missing")
        fast = {"pil_kwargs": {"compress_level": 3}} if format == "png" else {}
        draw(figure := Figure(dpi=100))
        figure.savefig(out, format=format, **fast)  # type: ignore[arg-type]
    return out.getvalue()


@contextmanager
def literally(axes: Axes, texts: Iterable[str]) -> Iterator[None]:
    """For axes that are drawn later, under the user's settings."""
    style = _text_style(texts)
    with matplotlib.rc_context(style):
        yield
    for text in (*axes.get_yticklabels(), *(c for c in axes.get_children() if isinstance(c, Text))):
        text.set(parse_math=False, usetex=False, fontfamily=style["font.family"])


def shortened(text: str, most: int = 40) -> str:
    return text if len(text) <= most else text[: most - 1] + "…"


def width_of(text: str) -> float:
    """Roughly, in units of the font's size."""
    return sum(1.0 if character > "\u2e7f" else 0.64 for character in text)


@functools.lru_cache(maxsize=64)
def _fonts_for(characters: frozenset[str]) -> list[str]:
    fonts = [_DEFAULT_FONT]
    missing = {ord(character) for character in characters if not character.isascii()}
    if missing:
        missing -= font_manager.get_font(font_manager.findfont(_DEFAULT_FONT)).get_charmap().keys()
    for path in _installed() if missing else ():
        with suppress(OSError, RuntimeError, NotImplementedError):
            font = font_manager.get_font(path)
            if found := missing & font.get_charmap().keys():
                font_manager.fontManager.addfont(path)  # Matplotlib's own list may be out of date
                fonts.append(font.family_name)
                missing -= found
        if not missing:
            break
    if missing:
        _say_no_font()
    return fonts


def _installed() -> list[str]:
    def preference(path: str) -> tuple[bool, bool, str]:
        name = Path(path).name.lower()
        return not any(word in name for word in _SIMPLIFIED_FIRST), "regular" not in name, name

    return sorted(font_manager.findSystemFonts(), key=preference)


@functools.cache
def _say_no_font() -> None:
    warn(
        "no installed font has all the characters in these names, so a PNG shows boxes for them. "
        "Install one, such as Noto Sans CJK for Chinese, or use an .html chart."
    )
