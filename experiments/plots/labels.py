"""Hundreds of short texts on one chart, drawn quickly."""

import functools
from collections.abc import Sequence
from typing import NamedTuple

import matplotlib
from matplotlib.axes import Axes
from matplotlib.collections import PathCollection
from matplotlib.font_manager import FontProperties
from matplotlib.path import Path
from matplotlib.textpath import TextPath
from matplotlib.transforms import Affine2D


class Label(NamedTuple):
    text: str
    x: float  # of its middle
    y: float


def write_labels(axes: Axes, labels: Sequence[Label], points: float, stamped: bool) -> None:
    """As text; or `stamped` as outlines, which is faster, and which a campaign's charts share."""
    if not stamped:
        for text, x, y in labels:
            axes.text(x, y, text, size=points, ha="center", va="center_baseline")
    elif labels:
        fonts = tuple(matplotlib.rcParams["font.family"])
        stamps = PathCollection(
            [_outline(label.text, fonts) for label in labels],
            offsets=[label[1:] for label in labels],
            offset_transform=axes.transData,
            transform=Affine2D().scale(points / 72) + axes.figure.dpi_scale_trans,
            facecolors="black",
            linewidths=0,
            snap=False,
        )
        axes.add_collection(stamps, autolim=False)


@functools.lru_cache(maxsize=5000)
def _outline(text: str, fonts: tuple[str, ...]) -> Path:
    """One point high, around the origin."""
    path = TextPath((0, 0), text, size=1, prop=FontProperties(family=list(fonts)))
    xs = path.vertices[path.codes != Path.CLOSEPOLY, 0]
    middle = (xs.min() + xs.max()) / 2 if len(xs) else 0
    return path.transformed(Affine2D().translate(-middle, -0.36))
