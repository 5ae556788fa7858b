"""Who enters a shop's race. Each works on the part of the shop that it understands.

Modules are imported late, so that a run loads only the kernels that it uses.
"""

from collections.abc import Callable
from dataclasses import dataclass, field
from functools import cache, partial
from typing import Any, NamedTuple

from solver.model.flat.arrays import Flat, FlatInstance, FlatShop
from solver.model.flat.kinds import chains_of, is_a_maximum, raced_levels, traits_of
from solver.model.shop.objectives import OF_JOBS
from solver.search.local import Genes, LocalSearch
from solver.search.proposers.proposer import Specialist
from solver.search.settings import Settings

MOST_TIED = 0.6  # of the operations
SMALL_COST = 10  # temperatures of the annealing


class Rival(NamedTuple):
    flat: Flat
    local: LocalSearch


@dataclass
class Entrants:
    rivals: dict[str, Callable[[], Rival]] = field(default_factory=dict)
    specialists: dict[str, Callable[[], Specialist]] = field(default_factory=dict)
    taken: Callable[[Genes], Genes] = lambda genes: genes  # from a proposal to the shop's genes
    least: float = 0.0  # see `Race`


def local_search(flat: Flat, settings: Settings) -> LocalSearch:
    if isinstance(flat, FlatShop):
        from solver.search.proposers.breeding import Annealed

        return Annealed(flat, settings)
    from solver.search.plain.search import TabuSearch

    return TabuSearch(flat, settings)


def entrants_of(flat: Flat, local: LocalSearch, settings: Settings, level: int) -> Entrants:
    """For that level of the objective. `local` is the population's."""
    if isinstance(flat, FlatShop):
        return _of_a_shop(flat, local, settings, level)
    from solver.search.proposers.negotiation import Negotiation
    from solver.search.proposers.whole_jobs.job_order import WAYS, JobOrders, OrderAnnealing

    orders = cache(partial(JobOrders, flat))
    entrants = Entrants(specialists={"negotiation": partial(Negotiation, flat)})
    for way in WAYS:
        entrants.specialists[str(way)] = lambda way=way: OrderAnnealing(orders(), way)  # type: ignore[misc]
    if "line" in traits_of(flat):
        entrants.specialists |= _of_a_line(lambda: flat, settings, level)
    return entrants


def _of_a_line(flat: Callable[[], Flat], settings: Settings, level: int) -> dict[str, Any]:
    from solver.search.proposers.beam.line import LineBeam
    from solver.search.proposers.whole_jobs.greedy import IteratedGreedy
    from solver.search.proposers.whole_jobs.line import FlowLine

    line = cache(lambda: FlowLine(flat(), level))
    repeats = not settings.time_limit
    return {
        "greedy": lambda: IteratedGreedy(line()),
        "line beam": lambda: LineBeam(line(), repeats),
    }


def _of_a_shop(shop: FlatShop, home: Any, settings: Settings, level: int) -> Entrants:
    from solver.search.engine.ordering import order_of_raised_keys
    from solver.search.proposers.open_time import in_open_time

    plant = shop.plant
    traits, schedules = traits_of(shop), home.schedules

    def taken(genes: Genes) -> Genes:
        schedules.staffed(order_of_raised_keys(plant, genes[0].argsort()), genes[1])
        return home.untangled(schedules.genes())

    entrants = Entrants(taken=taken, least=SMALL_COST * home.annealing.temperatures[level])
    if level not in raced_levels(plant):
        return entrants
    # Where most steps are tied, a list that knows of no ties is poor, and takes seconds to time.
    hurried, most = (shop.floor.most_lag < plant.time.mean()).sum(), MOST_TIED * len(plant.job)
    if hurried <= most and "line" in traits and plant.factors[level, OF_JOBS].any():
        view = partial(in_open_time, shop)
        entrants.specialists |= _of_a_line(lambda: view(home.founders.horizon), settings, level)
    if not is_a_maximum(plant, level):
        return entrants
    from solver.search.proposers.sequences.search import SequencesSearch

    def plain() -> Rival:
        chains = chains_of(home.founders.drafts.plant)
        return Rival(chains, local_search(chains, settings))

    entrants.rivals["sequences"] = lambda: Rival(
        shop, SequencesSearch(home.founders, settings, level)
    )
    if hurried + len(shop.floor.freer) <= most and "line" not in traits:
        entrants.rivals["plain"] = plain
    if "holds" in traits:
        from solver.search.proposers.combing.floor import Combing, can_comb
        from solver.search.proposers.serial.search import SerialSearch, can_book

        if can_book(shop):
            entrants.rivals["serial"] = lambda: Rival(shop, SerialSearch(home.founders, settings))
        if can_comb(shop):
            entrants.rivals["combing"] = lambda: Rival(shop, Combing(home.founders))
    if "ties" in traits:
        entrants.specialists |= _of_tied_jobs(chains_of(plant), shop, settings)
    return entrants


def _of_tied_jobs(chains: FlatInstance, shop: FlatShop, settings: Settings) -> dict[str, Any]:
    """They take all jobs to block, or none to wait."""
    import numpy as np

    from solver.search.proposers.beam.blocking import BlockingBeam
    from solver.search.proposers.whole_jobs.timetabling import Timetabling
    from solver.search.proposers.whole_jobs.tour import TourAnnealing

    if len(chains.time) > len(chains.job):
        return {}
    flat = chains._replace(time=np.maximum(1, chains.time))
    waits = {"tour": TourAnnealing, "timetabling": Timetabling}
    blocks = {"beam": partial(BlockingBeam, repeats=not settings.time_limit)}
    kinds: dict[str, Any] = {**(blocks if len(shop.floor.freer) else {})}
    kinds |= waits if shop.floor.most_lag.min() < 2**60 else {}
    return {name: partial(kind, flat) for name, kind in kinds.items()}
