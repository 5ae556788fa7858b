"""The parts of a search, for tests that call them by themselves."""

import numpy as np

from solver.model.flat.arrays import FlatShop
from solver.model.flat.floor import bare_floor
from solver.running.kernels import load_kernels
from solver.running.spec import RunSpec
from solver.search.budget import Budget
from solver.search.engine.walk import Stretch
from solver.search.local import Allowance
from solver.search.proposers.entrants import local_search
from solver.search.proposers.proposer import Turn
from solver.search.settings import Settings


def shop_of(instance):
    return FlatShop(instance.plant, instance.floor or bare_floor(instance.plant))


def local_of(instance, **settings):
    spec = RunSpec(instance, Settings(**settings), 0)
    load_kernels(spec.kernels)
    return local_search(spec.flat, spec.settings)


def allowance(seed, **more):
    return Allowance(np.random.default_rng(seed), Budget(Settings(generations=9)), 0, 0, **more)


def turn(effort, operations=0, spent=0.0, random=None):
    random = np.ones(1, np.uint64) if random is None else random
    return Turn(effort, spent, random, np.zeros(operations))


def anneal(local, record, temperature, effort):
    annealing = local.annealing
    annealing.aim.slope[:] = local.plant.factors[0]
    stretch = Stretch(effort, 0, temperature, 1.0, 0.0)
    annealing.go_on(record, annealing.aim, annealing.archive, stretch)
