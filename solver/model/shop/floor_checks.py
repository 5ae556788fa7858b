"""Refuses rules of the shop floor that contradict each other or the operations' times."""

from collections.abc import Callable, Iterable, Mapping

from solver.errors import InputError, nearest, quote, some
from solver.model.shop.floor_values import Setup
from solver.model.shop.rules import Rules
from solver.model.shop.times import Exact, show
from solver.model.shop.values import within


def settle_floor(
    rules: Rules, times_of: Callable[[int], Mapping[str, Exact]], name: Callable[[int], str]
) -> None:
    """`times_of` gives an operation's least time on each machine. Idle setups are dropped."""
    for machine in rules.batch:
        if machine not in rules.capacity:
            raise InputError(f"machine {quote(machine)} takes batches, and so needs a capacity")
        if machine in rules.unlimited:
            raise InputError(f"machine {quote(machine)} cannot both take batches and be unlimited")
    stated = rules.needs, rules.by_resource, rules.setup, rules.max_wait, rules.pin, rules.size
    for v in sorted(set[int]().union(*stated)):
        with within(name(v)):
            _require_sense(rules, v, times_of(v))
    rules.setup = {
        v: setup
        for v in rules.setup
        if any(need.for_setup for need in rules.needs.get(v, ()))
        and (setup := _simplest(rules, v, times_of(v)))
    }
    rules.size = {v: size for v, size in rules.size.items() if size != 1}


def _simplest(rules: Rules, v: int, machines: Iterable[str]) -> Setup:
    """Its setup as one number, if that is the same on all its machines."""
    own = {machine: rules.setup_on(v, machine) for machine in machines}
    return own if len(set(own.values())) > 1 else max(own.values())


def _require_sense(rules: Rules, v: int, times: Mapping[str, Exact]) -> None:
    stated = rules.setup.get(v)
    for machine in stated if isinstance(stated, dict) else ():
        if machine not in times:
            raise InputError(
                f"it has a setup on {quote(machine)}, but runs only on {some(list(times))}"
            )
    for machine, time in times.items():
        if (setup := rules.setup_on(v, machine)) > time:
            raise InputError(
                f"its setup of {show(setup)} is longer than its time of {show(time)} on "
                f"{machine}. The setup is a part of that time"
            )
        needs = rules.needs_on(v, machine)
        if needs and machine in rules.batch:
            raise InputError(
                f"it needs {some(needs[0].any, 5, ' or ')}, and so cannot use the batch machine "
                f"{machine}. Make the loading an operation of its own"
            )
        for need in needs:
            for unknown in (resource for resource in need.any if resource not in rules.count):
                hint = nearest(unknown, rules.count)
                raise InputError(f"it needs {quote(unknown)}, which is no resource.{hint}")
            if need.amount > (most := max(rules.count[resource] for resource in need.any)):
                raise InputError(
                    f"it needs an amount of {need.amount} of {some(need.any, 5, ' or ')}, "
                    f"but the count is only {most}"
                )
    if v in rules.max_wait and rules.max_wait[v] < rules.wait.get(v, 0):
        raise InputError(
            f"its max_wait of {show(rules.max_wait[v])} is below its wait of {show(rules.wait[v])}"
        )
    if v in rules.pin and rules.pin[v].machine not in (None, *times):
        raise InputError(
            f"it is pinned to {quote(rules.pin[v].machine)}, but runs only on {some(list(times))}"
        )
