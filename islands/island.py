"""The actor: a thin shell around one search.

This module is sent to the workers by value and imports nothing of hdea at its top. So it starts
even on a node that lacks hdea or has another version, and can say which node that is.
"""

import os
import socket
from typing import Any


class Island:
    island_search: Any

    def hello(self, kernels: list[str]) -> dict[str, Any]:
        import ray

        card = {
            "node": ray.util.get_node_ip_address(),
            "host": socket.gethostname(),
            "pid": os.getpid(),
        }
        try:
            import islands.messages  # noqa: F401 (a broken package must show here, with its node)
            from solver.running.build import build
            from solver.search.kernels.cache import is_compiled

            return card | {
                "build": build(),
                "compiled": all(map(is_compiled, set(kernels) - {"none"})),
            }
        except Exception as error:
            return card | {"build": f"no usable hdea ({error})"}

    def load(self, kernels: list[str]) -> None:
        from islands.island_search import IslandSearch
        from solver.running.kernels import load_kernels

        for name in kernels:
            load_kernels(name)
        self.island_search = IslandSearch()

    def search(self, order: bytes) -> bytes:
        report: bytes = self.island_search.obey(order)
        return report
