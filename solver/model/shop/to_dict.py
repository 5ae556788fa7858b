"""The dict of an instance's JSON. It is format 1 unless a rule needs format 2."""

from collections.abc import Sequence
from typing import Any

from solver.model.shop.dates import DAYS, time_of_day
from solver.model.shop.rules import Rules
from solver.model.shop.times import Exact, Time, number

Chains = list[list[list[tuple[int, Time]]]]


def as_dict(
    name: str,
    jobs: Sequence[str],
    machines: Sequence[str],
    labels: Sequence[str | None],
    chains: Chains,
    rules: Rules,
) -> dict[str, Any]:
    written, first = [], 0
    for j, chain in enumerate(chains):
        operations = [
            _given(
                name=labels[v],
                times={machines[m]: time for m, time in options},
                after=[u - first + 1 for u in rules.after[v]] if v in rules.after else None,
                family=rules.family.get(v),
                wait=number(rules.wait[v]) if v in rules.wait else None,
                unbroken=v in rules.unbroken or None,
            )
            for v, options in enumerate(chain, first)
        ]
        first += len(chain)
        job = _given(
            name=jobs[j],
            product=rules.product.get(j),
            quantity=number(rules.quantity[j]) if j in rules.quantity else None,
            after=[jobs[k] for k in rules.job_after.get(j, ())] or None,
            release=_moment(rules, rules.release.get(j)),
            due=_moment(rules, rules.due.get(j)),
            weight=number(rules.weight[j]) if j in rules.weight else None,
        )
        written.append(job | {"operations": operations})
    changeovers = [
        _given(machines=None if covered is None else list(covered), times=_table(times))
        for covered, times in rules.changeovers
    ]
    return _given(
        format=2 if rules.in_use() else 1,
        name=name,
        objective=rules.objective if rules.in_use() else None,
        start=rules.clock.iso(0) if rules.clock else None,
        unit=rules.unit,
        machines=[_machine(rules, machine) for machine in machines],
        jobs=written,
        changeovers=changeovers or None,
        transport=_table(rules.transport) or None,
    )


def _given(**fields: Any) -> dict[str, Any]:
    return {name: value for name, value in fields.items() if value is not None}


def _moment(rules: Rules, moment: Exact | None) -> Time | str | None:
    """As a date, if that gives the same time back."""
    if moment is None:
        return None
    clock = rules.clock
    when = clock.date_of(moment) if clock else None
    return when.isoformat() if clock and when and clock.time_of(when) == moment else number(moment)


def _machine(rules: Rules, name: str) -> str | dict[str, Any]:
    shifts = [
        {"days": [DAYS[d][:3].title() for d in days], "from": time_of_day(a), "to": time_of_day(b)}
        for days, a, b in rules.shifts.get(name, ())
    ]
    closed, extra = (
        [[_moment(rules, a), _moment(rules, b)] for a, b in periods.get(name, ())]
        for periods in (rules.closed, rules.open)
    )
    own = _given(
        family=rules.first_family.get(name),
        closed=closed or None,
        shifts=shifts or None,
        open=extra or None,
    )
    return {"name": name} | own if own else name


def _table(times: dict[str, dict[str, Exact]]) -> dict[str, dict[str, Time]]:
    return {source: {to: number(t) for to, t in row.items()} for source, row in times.items()}
