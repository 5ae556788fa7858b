"""What MLflow is told of a run and of a campaign."""

import json
import re
from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any

from mlflow.entities import Dataset, DatasetInput, InputTag, Metric, Param

from experiments import tabulating
from experiments.campaign.manifest import Listed, Manifest, Slot
from experiments.campaign.summary import read_lines
from solver.model.schedule.result import Result

CURVE_POINTS = 500
_SPACE = "\ue000"  # stands for an em space, and is in no name
OPENING = "An hdea campaign"
DESCRIPTION_LENGTH = 4800  # a tag holds 5,000 characters in older stores


def params(slot: Slot, parameters: Mapping[str, Any]) -> list[Param]:
    identity = {name: value for name, value in slot._asdict().items() if value != ""}
    return [Param(name, str(value)[:500]) for name, value in (identity | dict(parameters)).items()]


def metrics(result: Result, began: float) -> list[Metric]:
    """The curve's step is the millisecond of search."""
    names = (
        "value",
        "gap",
        "gap_to_bound",
        "best_known",
        "lower_bound",
        "seconds_to_best",
        "search_seconds",
        "evaluations",
    )
    final = {name: getattr(result, name) for name in names} | result.values
    final["front_size"] = result.front and len(result.front)
    final["restarts"] = sum(island.restarts for island in result.islands)
    start = int(1000 * began)
    curve = {int(1000 * seconds): value for seconds, value in thinned(result.convergence)}
    return [
        *(
            Metric(name, float(value), start, 0)
            for name, value in final.items()
            if value is not None
        ),
        *(Metric("convergence", float(value), start + step, step) for step, value in curve.items()),
    ]


def front_table(result: Result) -> dict[str, Any]:
    return {
        "columns": ["schedule", *result.objective.split(",")],
        "data": [[number, *point] for number, point in enumerate(result.points, 1)],
    }


def thinned(points: Sequence[Any]) -> Sequence[Any]:
    """Evenly, keeping the first and the last: a batch holds 1,000 metrics at most."""
    if len(points) <= CURVE_POINTS:
        return points
    return [points[i * (len(points) - 1) // (CURVE_POINTS - 1)] for i in range(CURVE_POINTS)]


def dataset(listed: Listed, result: Result) -> DatasetInput:
    size = {"machines": len(result.machines), "operations": len(result.operations)}
    source = json.dumps({"uri": listed.where})
    kind = "local" if listed.kind in ("file", "saved") else listed.kind
    described = Dataset(listed.name[:500], listed.fingerprint, kind, source, None, json.dumps(size))
    return DatasetInput(described, [InputTag("mlflow.data.context", "instance")])


def table(summary: Path) -> dict[str, Any]:
    lines = read_lines(summary)
    return {
        "columns": list(lines[0]) if lines else [],
        "data": [list(line.values()) for line in lines],
    }


def _cell(name: str, value: Any) -> str:
    return "" if value is None else str(round(value, 2) if name in ("mean", "gap") else value)


def description(manifest: Manifest, summary: Path) -> str:
    """In Markdown. It is the first thing on the campaign's page, so it has the results."""
    lines = read_lines(summary) if summary.exists() else []
    done = sum(line["runs"] for line in lines)
    planned = sum(1 for _ in manifest.slots())
    objectives = {line.get("objective", "makespan") for line in lines}
    what = "makespans" if objectives <= {"makespan"} else "values"
    text = f"{OPENING}: {done} of {planned} runs are finished. Their {what}:"
    names = ["instance", *(["setting"] if len(manifest.settings) > 1 else [])]
    names += ["objective"] * (what == "values")
    columns = [*names, "runs", "best", "mean", "best_known", "gap"]
    head = [name.replace("_", " ").replace("gap", "gap (%)") for name in columns]
    body = [[_cell(name, line[name]) for name in columns] for line in lines]
    # MLflow sets a description's cells with no room between them.
    rows = [[row[0], *(2 * _SPACE + cell for cell in row[1:])] for row in (head, *body[:200])]
    shown = re.sub("  +", " ", tabulating.markdown(rows)).replace(_SPACE, "&emsp;")
    if len(shown) > DESCRIPTION_LENGTH or len(body) > 200:
        shown = shown[:DESCRIPTION_LENGTH].rpartition("\n")[0] + "\n\nThe rest is in summary.json."
    return f"{text}\n\n{shown}"
