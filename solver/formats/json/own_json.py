"""hdea's own JSON for instances: the one format that holds everything."""

import re
from typing import Any

from solver import limits
from solver.formats.json import json_text
from solver.formats.json.dialects import as_ours
from solver.model.instance import Instance, from_json

_TIMES = re.compile(r'"times"\s*:\s*[{\[]')


def check_size(text: str, levels: json_text.Levels) -> None:
    """Down to the depth of the operations, nothing is more numerous than they are."""
    depth = 3 if text[:2000].lstrip().startswith("[") else 5 if _TIMES.search(text) else 4
    limits.check(max(levels.containers[:depth]), limits.OPERATIONS, "operations")
    depth += depth == 5  # "times" holds the pairs, as fields or as lists
    pairs = levels.fields[depth - 1] + levels.containers[depth]
    limits.check(pairs, limits.OPTIONS, "operation-machine pairs")


def parse(data: Any, name: str, jobs_only: bool = False) -> Instance:
    data = as_ours(data)
    return Instance(data, name=name) if isinstance(data, list) else from_json(data, name, jobs_only)


def render(instance: Instance) -> str:
    return json_text.dumps(instance.to_dict())
