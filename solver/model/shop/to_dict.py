"""The dict of an instance's JSON. It is format 1 unless a rule needs a later one."""

from collections.abc import Callable, Sequence
from typing import Any

from solver.model.shop.rules import (
    JOB,
    MACHINE,
    OPERATION,
    RESOURCE,
    SHOP,
    Bearing,
    Rules,
    Scope,
    rules_for,
)
from solver.model.shop.times import Time
from solver.model.shop.values import LINKS

Chains = list[list[list[tuple[int, Time]]]]


def as_dict(
    name: str,
    jobs: Sequence[str],
    machines: Sequence[str],
    labels: Sequence[str | None],
    chains: Chains,
    rules: Rules,
) -> dict[str, Any]:
    of_machine, of_job, of_operation = (_writer(rules, s) for s in (MACHINE, JOB, OPERATION))
    written = []
    first = 0
    for j, chain in enumerate(chains):
        operations: list[dict[str, Any]] = [
            ({} if labels[v] is None else {"name": labels[v]})
            | {"times": {}}  # those by resource are a rule
            | of_operation(v, lambda u: u - first + 1)  # noqa: B023
            for v in range(first, first + len(chain))
        ]
        for operation, options in zip(operations, chain, strict=True):
            operation["times"] = {machines[m]: time for m, time in options} | operation["times"]
        first += len(chain)
        written.append({"name": jobs[j], **of_job(j, jobs.__getitem__), "operations": operations})
    format = max((rule.since for rule in rules.given(*Bearing)), default=1)
    of_shop = {
        rule.key: rule.kind.write(value, rules.clock)
        for rule in rules_for(SHOP)
        if (value := getattr(rules, rule.name)) and rule.since <= format
    }
    settings = {key: value for key, value in of_shop.items() if isinstance(value, str)}
    listed = [{"name": m, **own} if (own := of_machine(m, None)) else m for m in machines]
    head = {"format": format, "name": name, **settings, "machines": listed}
    if rules.count:
        of_resource = _writer(rules, RESOURCE)
        head["resources"] = [{"name": name, **of_resource(name, None)} for name in rules.count]
    return head | {"jobs": written} | of_shop


def _writer(rules: Rules, scope: Scope) -> Callable[[Any, Any], dict[str, Any]]:
    """Gives one machine's, job's or operation's fields. `name_of` names what a link points to."""
    clock = rules.clock
    stated = [(rule, own) for rule in rules_for(scope) if (own := getattr(rules, rule.name))]

    def write(owner: int | str, name_of: Any) -> dict[str, Any]:
        return {
            rule.key: list(map(name_of, own[owner]))
            if rule.kind is LINKS
            else rule.kind.write(own[owner], clock)
            for rule, own in stated
            if owner in own
        }

    return write
