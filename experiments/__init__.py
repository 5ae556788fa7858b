"""Campaigns over many instances and seeds, logged to MLflow; and a result's pictures."""

from importlib import import_module
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from experiments.campaign.api import load_instance, run_campaign
    from experiments.plots.api import plot_convergence, plot_front, plot_gantt

__all__ = ["load_instance", "plot_convergence", "plot_front", "plot_gantt", "run_campaign"]


def __getattr__(name: str) -> Any:
    # The command line lives in this package, and most commands need none of this.
    if name in __all__:
        home = "plots" if name.startswith("plot") else "campaign"
        return getattr(import_module(f"experiments.{home}.api"), name)
    raise AttributeError(f"module 'experiments' has no attribute {name!r}")


def __dir__() -> list[str]:
    return sorted({*globals(), *__all__})
