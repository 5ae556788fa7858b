"""Everything that the user has said of a campaign."""

import os
import re
from collections.abc import Sequence
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

from islands.settings import Connection
from solver.errors import InputError, quote
from solver.formats.hints import Hints
from solver.model.instance import Instance

Word = str | os.PathLike[str]


@dataclass
class CampaignRequest:
    what: Sequence[str | Instance] = ()
    asked: dict[str, Any] = field(default_factory=dict)
    hints: Hints = field(default_factory=Hints)
    out: Path | None = None
    resume: Path | None = None
    tracking_uri: Word | None = None
    experiment: str | None = None
    connection: Connection = field(default_factory=Connection)
    settings: dict[str, dict[str, Any]] = field(default_factory=dict)  # in place of the file's
    instances: list[str] | None = None  # in place of the file's
    shard: list[int] | None = None
    allow_code: bool = False


def shard_of(given: Any) -> list[int] | None:
    """From "2/8", or a pair."""
    if given is None:
        return None
    text = "/".join(map(str, given)) if isinstance(given, list | tuple) else str(given)
    match = re.fullmatch(r"\s*(\d{1,9})\s*/\s*(\d{1,9})\s*", text)
    if not match or not 1 <= int(match[1]) <= int(match[2]):
        raise InputError(f"a shard is I/N with I from 1 to N, as in 2/8, not {quote(text)}")
    return [int(match[1]), int(match[2])]
