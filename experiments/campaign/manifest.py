"""campaign.json: which runs a campaign consists of."""

import hashlib
import re
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import asdict, dataclass, field
from typing import Any, NamedTuple

from solver.errors import InputError, require_format

FORMAT = 3


@dataclass
class Listed:
    """An instance of the campaign."""

    name: str
    kind: str
    where: str
    fingerprint: str
    names_digest: str  # of its labels, which the fingerprint leaves out
    best_known: int | None
    runs: int
    objective: str = "makespan"  # its own, which a setting may override
    best_known_for: str = "makespan"  # the objective
    start: str | None = None  # which a workbook without one is given again on resuming
    seeds: list[int] | None = None  # where they do not simply count on from the campaign's
    own: dict[str, Any] = field(default_factory=dict)  # parameters that override every setting's
    kept: str | None = None  # its JSON in the campaign's folder; none before format 3
    doubts: list[str] = field(default_factory=list)  # about its reading, which each result repeats

    def best_known_under(self, objective: str) -> int | None:
        return self.best_known if objective == self.best_known_for else None


class Slot(NamedTuple):
    """One run of the campaign."""

    setting: str  # empty where the campaign has only one
    instance: str
    seed: int

    @property
    def key(self) -> str:
        """Names the run's file and finds it in MLflow, so it must stay as it is."""
        parts = [file_name(name) for name in (self.setting, self.instance) if name]
        return "--".join([*parts, f"seed{self.seed}"])

    def __str__(self) -> str:
        return f"{self.instance}, seed {self.seed}" + (f" ({self.setting})" if self.setting else "")


def file_name(name: str) -> str:
    """Harmless on any file system, and distinct even where letter case is not."""
    if re.fullmatch(r"(?!.*--)[a-z0-9]([a-z0-9_-]{0,58}[a-z0-9])?", name):
        return name
    digest = hashlib.sha256(name.encode(errors="replace")).hexdigest()[:8]
    return re.sub(r"\W+", "_", name).strip("_")[:25] + f"~{digest}"


@dataclass
class Manifest:
    id: str
    created: float  # seconds since 1970
    version: str
    what: list[str]  # as asked for, with paths made absolute
    asked: dict[str, Any]  # the options given as flags or arguments
    campaign_file: str | None
    campaign_file_content: dict[str, Any] | None
    hints: dict[str, Any]
    seed: int
    runs: int
    settings: dict[str, dict[str, Any]]  # every parameter of each, by name
    instances: list[Listed]
    missing: list[str]
    tracking_uri: str  # without credentials
    experiment: str
    folder: str | None = None  # where it last was, which shows whether it has been moved
    origin: dict[str, str] = field(default_factory=dict)
    shard: list[int] | None = None  # it runs the first-th of so many shares
    folders: dict[str, str] = field(default_factory=dict)  # by setting: where its code is

    def seeds_of(self, listed: Listed) -> Sequence[int]:
        return listed.seeds or range(self.seed, self.seed + listed.runs)

    def slots(self) -> Iterator[Slot]:
        """Seed by seed, so that a campaign cut short has covered its instances evenly."""
        share, shares = self.shard or (1, 1)
        every = (
            Slot(setting, listed.name, self.seeds_of(listed)[run])
            for run in range(max(listed.runs for listed in self.instances))
            for listed in self.instances
            for setting in (self.settings if run < listed.runs else ())
        )
        # Each round begins one further on, or a share could get all runs of the slowest instance.
        return (slot for n, slot in enumerate(every) if (n + n // shares) % shares == share - 1)

    def listed(self, name: str) -> Listed:
        return next(item for item in self.instances if item.name == name)

    def parameters(self, slot: Slot) -> dict[str, Any]:
        return self.settings[slot.setting] | self.listed(slot.instance).own

    def objective(self, setting: str, listed: Listed) -> str:
        given = self.settings[setting]
        return str(given.get("front") or given.get("objective") or listed.objective)

    def to_dict(self) -> dict[str, Any]:
        return {"format": FORMAT} | asdict(self)

    @classmethod
    def from_dict(cls, data: Mapping[str, Any]) -> "Manifest":
        require_format(data.get("format"), FORMAT)
        try:
            stored = {name: value for name, value in data.items() if name != "format"}
            stored["instances"] = [Listed(**item) for item in data["instances"]]
            manifest = cls(**stored)
            manifest.hints.pop("reading", None)  # formats 1 and 2 chose among several readers
            for item in manifest.instances:
                item.kept = item.kept or (item.where if item.kind == "saved" else None)
            next(manifest.slots(), None)
            return manifest
        except (AttributeError, LookupError, TypeError, ValueError, ZeroDivisionError) as error:
            raise InputError(f"it is damaged: {error}") from None
