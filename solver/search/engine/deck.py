"""Kinds of move earn their shares by how far they carry the search for their effort.

A move that is always refused changes nothing, and nor does one that is always harmless. So the
measure is the change in cost of those that are kept, up or down (Hustin, 1988).
"""

import numpy as np

from solver.model.flat.arrays import Floats, Index

CARDS = 256
LEAST = 0.05  # of its usual share, which even a useless kind keeps


class Deck:
    """Kernels draw from `kinds`, and add to `tally`."""

    def __init__(self, usual: Floats) -> None:
        self.usual = usual
        self.kinds = np.zeros(CARDS, Index)
        self.tally = np.zeros((2, len(usual)))  # each kind's effort, and the change that it made
        self.forget()

    def forget(self) -> None:
        self.tally[:] = 0
        self.deal()

    def deal(self) -> None:
        worth = self.tally[1] / (self.tally[0] + 1)
        edges = (self.usual * (LEAST + worth / (worth.max() or 1))).cumsum()
        self.kinds[:] = edges.searchsorted((np.arange(CARDS) + 0.5) * edges[-1] / CARDS)
