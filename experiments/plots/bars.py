"""The bars of a Gantt chart as a picture, with their marks and labels."""

from collections.abc import Iterator, Sequence
from typing import Any

import numpy as np
from matplotlib.artist import Artist
from matplotlib.axes import Axes
from matplotlib.collections import PolyCollection
from matplotlib.patches import Patch

from experiments.plots.canvas import width_of
from experiments.plots.labels import Label
from experiments.plots.lanes import WHOLE, closed_rows, holds, lanes
from experiments.plots.scene import LATE, ClosedTime, Colouring, between, late_jobs
from solver.model.schedule.result import Result

CLOSED, CHANGEOVER, RED = "#e4e4e4", "#4a4a4a", "#c00000"
DOWN, NOW = "#a3a3a3", "#0b62c4"
BLOCKED = {"facecolor": "white", "edgecolor": "#555555", "hatch": "////", "linewidth": 0.4}
Box = tuple[float, float, int, float, float]  # its start, its end, its row and its lane


def _boxes(axes: Axes, boxes: Sequence[Box], top: float, bottom: float, **style: Any) -> None:
    """`top` and `bottom` are shares of the lane, which lies within the middle 80% of the row."""
    start, end, row, high, low = np.array(boxes, float).reshape(-1, 5).T
    a, b = (row - 0.4 + 0.8 * (high + share * (low - high)) for share in (top, bottom))
    corners = np.array([(start, a), (end, a), (end, b), (start, b)])
    shapes = PolyCollection(corners.transpose(2, 0, 1), **{"linewidth": 0} | style)  # type: ignore[arg-type]
    axes.add_collection(shapes, autolim=False)


def draw_bars(
    axes: Axes, result: Result, colours: Colouring, points_per_time: float
) -> list[Artist]:
    """Returns a legend's entry for each kind of mark that was needed."""
    rows = {machine: index for index, machine in enumerate(result.machines)}
    closed = ClosedTime(result)
    late = set() if colours.legend.get("late") == LATE else late_jobs(result)
    lane = lanes(result)
    face = [colours.legend[label] for label in colours.labels]
    work, pauses, changes, overdue, blocked = (list[Box]() for _ in range(5))
    faces, pause_faces = list[str](), list[str]()
    for entry, o in enumerate(result.operations):
        place = rows[o.machine], *lane.get(entry, WHOLE)
        parts = [(*part, *place) for part in closed.work_of(o)]
        work += parts
        faces += [face[entry]] * len(parts)
        if len(parts) > 1:
            pauses.append((o.start, o.end, *place))
            pause_faces.append(face[entry])
        changes += [(*part, place[0], *WHOLE) for part in closed.changeover_before(o)]
        overdue += parts if o.job in late else []
        blocked += [(o.end, o.leaves, *place)] if o.leaves and o.leaves > o.end else []
    calendars = {
        row: periods for own, periods in closed_rows(result, result.calendars) for row in own
    }
    for hold in holds(result):
        parts = [
            (*p, hold.row, *hold.lane) for p in between(calendars.get(hold.row, []), *hold[2:4])
        ]
        work += parts
        faces += [face[hold.entry]] * len(parts)
    shut = [(a, b, row, *WHOLE) for row, periods in calendars.items() for a, b in periods]
    roomy = np.median([box[1] - box[0] for box in work]) * points_per_time > 4
    _boxes(axes, shut, -0.125, 1.125, facecolor=CLOSED)
    down = [
        (a, b, row, *WHOLE)
        for own, periods in closed_rows(result, result.downtime)
        for row in own
        for a, b in periods
    ]
    _boxes(axes, down, -0.125, 1.125, facecolor=DOWN)
    _boxes(axes, pauses, 0.425, 0.575, facecolor=pause_faces)
    _boxes(axes, blocked, 0.15, 0.85, **BLOCKED)
    _boxes(axes, changes, 0.225, 0.775, facecolor=CHANGEOVER)
    _boxes(axes, work, 0, 1, facecolor=faces, edgecolor="#333333", linewidth=0.4 * roomy)
    _boxes(axes, overdue, 0.84, 1.025, facecolor=RED)
    kinds = {
        "closed": (shut, CLOSED),
        "downtime": (down, DOWN),
        "changeover": (changes, CHANGEOVER),
        "late job (underlined)": (overdue, RED),
        "thin line: paused": (pauses, "none"),
    }
    marks: list[Artist] = [
        Patch(facecolor=c, label=name) for name, (any_, c) in kinds.items() if any_
    ]
    if blocked:
        marks.append(Patch(label="blocked", **BLOCKED))  # type: ignore[arg-type]
    if pins := [(o.start, rows[o.machine] - 0.4) for o in result.operations if o.pinned]:
        marks += axes.plot(*np.array(pins).T, "kv", markersize=6, label="pinned", clip_on=False)
    return marks


def bar_labels(result: Result, letters_per_time: float, letters_per_row: float) -> Iterator[Label]:
    """For each bar, the fullest label that fits, if any does. A letter is the font's size."""
    rows = {machine: index for index, machine in enumerate(result.machines)}
    closed = ClosedTime(result)
    lane = lanes(result)
    bars = [
        (entry, rows[o.machine], closed.work_of(o), lane.get(entry, WHOLE))
        for entry, o in enumerate(result.operations)
    ]
    calendars = {
        row: periods for own, periods in closed_rows(result, result.calendars) for row in own
    }
    for hold in holds(result):
        parts = list(between(calendars.get(hold.row, []), hold.start, hold.end))
        bars.append((hold.entry, hold.row, parts, hold.lane))
    for entry, row, parts, (top, bottom) in bars:
        operation = result.operations[entry]
        start, end = max(parts, key=lambda part: part[1] - part[0], default=(0, 0))
        room = (end - start) * letters_per_time - 0.15
        steps = operation.label or operation.operation, operation.operation
        texts = *(f"{operation.job}·{step}" for step in steps), operation.job
        text = next((text for text in texts if width_of(text) <= room), None)
        if text and 0.8 * (bottom - top) * letters_per_row >= 1.1:
            yield Label(text, (start + end) / 2, row - 0.4 + 0.4 * (top + bottom))
