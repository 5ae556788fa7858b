"""Campaigns over many instances and seeds, kept in a folder and logged to MLflow."""

from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from experiments.campaign.api import run_campaign

__all__ = ["run_campaign"]


def __getattr__(name: str) -> Any:
    # The command line lives in this package, and most commands need none of this.
    if name == "run_campaign":
        from experiments.campaign.api import run_campaign

        return run_campaign
    raise AttributeError(f"module 'experiments' has no attribute {name!r}")
