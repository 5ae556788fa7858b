"""The flexible job shop on Ray: islands that search side by side and trade their best members."""

from islands.api import solve

__all__ = ["solve"]
