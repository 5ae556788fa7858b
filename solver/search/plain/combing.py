"""Combing on a plain shop. Tabu search keeps each operation on one machine, where any would do."""

import numpy as np

from solver.model.flat.arrays import FlatInstance, Index, Ticks
from solver.search.local import Allowance, Genes
from solver.search.proposers.combing.search import combed, is_quick
from solver.search.proposers.combing.tasks import tasks_of
from solver.search.proposers.pools import Pools

PATIENCE = 8


def pools_to_comb(flat: FlatInstance) -> Pools | None:
    """If most machines have another that is like them."""
    if not (is_quick(len(flat.job), flat.num_machines) and flat.time.all()):
        return None
    pools = Pools(flat)
    return pools if (pools.size[pools.of_machine[flat.machine]] > 1).mean() > 0.5 else None


def comb_pools(pools: Pools, start: Ticks, genes: Genes, allowance: Allowance) -> int:
    """In place, and with each operation in the pool where it is. Returns the moves tried."""
    flat, pooled = pools.flat, pools.pooled
    pool = pools.of_machine[flat.machine[genes[1]]]
    holds = np.column_stack([np.arange(len(pool)), pool])
    tasks = tasks_of(flat.job, flat.time[genes[1]], holds, pools.size)
    start, moves = combed(tasks, start, PATIENCE, allowance)
    is_chosen = pooled.machine == pool.repeat(np.diff(pooled.first_option))
    booked = pools.justified(start, np.flatnonzero(is_chosen).astype(Index), 0)
    genes[0][:], genes[1][:] = pools.genes(*booked)
    return moves
