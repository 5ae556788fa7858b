"""How many islands a run has, how they trade, and how long the driver waits for them."""

from dataclasses import dataclass, replace

from islands.topology import TOPOLOGIES, pool_of
from solver.arguments import Group, setting
from solver.errors import require_choice, require_number, require_whole
from solver.search.settings import BASELINES, Settings

MOST_BY_DEFAULT = 8


@dataclass(frozen=True)
class IslandSettings(Group):
    """The part of a run's parameters that belongs to the islands."""

    islands: int | None = setting(
        None,
        "N",
        f"Per run. Default: one per CPU, {MOST_BY_DEFAULT} at most.",
        lambda v: require_whole("islands", v, 1, 10_000),
    )
    topology: str = setting(
        "pool",
        "NAME",
        "pool (the default: one population for all), ring, full, random or none.",
        lambda v: require_choice("the topology", v, TOPOLOGIES),
    )
    migration_interval: int = setting(
        2,
        "N",
        "Generations between migrations. Default: 2.",
        lambda v: require_whole("the migration interval", v, 1),
    )
    migrants: int = setting(
        2, "N", "Members sent each time. Default: 2.", lambda v: require_whole("migrants", v, 0)
    )

    def under(self, settings: Settings) -> "IslandSettings":
        """A search that has no pool takes the ring in its place."""
        if settings.kind in BASELINES:
            return replace(self, topology="none")
        lacks_pool = self.topology == "pool" and not settings.can_pool
        return replace(self, topology="ring") if lacks_pool else self

    def pooled(self, island: int, trading: int) -> int:
        """How many of the islands that trade share this one's population."""
        return len(pool_of(island, trading)) if self.topology == "pool" and self.migrants else 1


@dataclass(frozen=True)
class Connection(Group):
    """Which Ray to use, and how long to wait for it. None of this changes a result."""

    address: str | None = setting(
        None, "HOST:PORT", "Join this Ray cluster. Default: RAY_ADDRESS, or a local Ray.", str
    )
    cpu_wait: float = setting(
        300.0,
        "S",
        "Fail after this long without CPUs. Default: 300.",
        lambda v: require_number("the wait for CPUs", v),
    )
    hang_timeout: float = setting(
        20.0,
        "S",
        "Replace an island whose report is this late. Default: 20.",
        lambda v: require_number("the hang timeout", v),
    )
