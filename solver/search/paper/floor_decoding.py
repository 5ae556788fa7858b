"""The paper's decoding on a shop floor. Each operation goes to the end of the sequences of the
machine and the resources with which it ends first. Tied operations go together.
"""

import numpy as np

from solver.model.flat.arrays import Cost, FlatFloor, FlatSchedule, Floats, Indices
from solver.search.floor.schedules import Schedules


class FloorDecoder:
    def __init__(self, flat: FlatFloor) -> None:
        self.schedules = Schedules(flat)
        order = flat.plant.order
        self.by_job = order[flat.job[order].argsort(kind="stable")]

    def costs(self, strings: Indices) -> Floats:
        found = []
        keys = np.zeros(len(self.by_job))
        for string in strings:
            keys[self.by_job] = string.argsort(kind="stable")
            found.append(self.schedules.arrange(keys))
        return np.array(found)

    def last_schedule(self, cost: Cost) -> FlatSchedule:
        return self.schedules.schedule()
