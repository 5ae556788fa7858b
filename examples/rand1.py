"""HDEA with the classic DE/rand/1 in place of the paper's differential mutation.

hdea campaign brandimarte --algorithm examples/rand1.py:Rand1 --set F=0.5 --evaluations 50000
"""

from dataclasses import dataclass

from solver.operators import HDEA, to_string


@dataclass
class Rand1(HDEA):
    def mutate(self, strings, member, best, island, F, Pm):
        if island.random.random() < Pm:
            return super().mutate(strings, member, best, island, F, Pm=1)  # the paper's swap
        a, b, c = strings[island.random.choice(len(strings), 3, replace=False)]
        return to_string(strings[member], a + F * (b - c))
