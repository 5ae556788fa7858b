"""Which objectives have a meaning for a shop, and their values from when its jobs end."""

from solver.errors import InputError
from solver.model.shop.objectives import BY_NAME, MEASURES, Objective
from solver.model.shop.rules import Rules
from solver.model.shop.times import Exact

_LACKS = {
    "due": "no job has a due date",
    "changeovers": "it has no changeovers",
    "plan": "it needs --from",
    "promise": "`hdea promise` aims at it",
}


def require_meaning(objective: Objective, rules: Rules, instance: str, replanning: bool) -> None:
    for name in objective.names:
        if name not in meaningful(rules, replanning):
            lack = _LACKS[BY_NAME[name].needs]
            raise InputError(f"the objective {name} has no meaning for {instance}: {lack}")


def meaningful(rules: Rules, replanning: bool, promising: bool = False) -> list[str]:
    has = vars(rules) | {"": True, "plan": replanning, "promise": promising}
    return [measure.name for measure in MEASURES if has[measure.needs]]


def of_job_ends(rules: Rules, ends: list[Exact]) -> dict[str, Exact]:
    """The objectives that follow from when the jobs end."""
    late = [(rules.weight.get(j, 1), max(0, ends[j] - due)) for j, due in rules.due.items()]
    flow = (rules.weight.get(j, 1) * (end - rules.release.get(j, 0)) for j, end in enumerate(ends))
    return {
        "makespan": max(ends),
        "tardiness": sum(weight * by for weight, by in late),
        "late_jobs": sum(weight for weight, by in late if by),
        "max_tardiness": max((by for _, by in late), default=0),
        "flow_time": sum(flow),
    }
