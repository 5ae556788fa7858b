from dataclasses import dataclass

from spread import SPREAD


@dataclass
class Jitter:
    def evolve(self, population, island):
        keys = [m.keys + island.random.normal(0, SPREAD, len(m.keys)) for m in population]
        trials = island.decode(keys)
        return [min(pair, key=lambda m: m.cost) for pair in zip(trials, population)]
