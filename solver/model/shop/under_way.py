"""Operations that are running when the plan begins."""

from collections.abc import Callable, Sequence

from solver.errors import InputError, some
from solver.model.shop.rules import Rules


def settle_running(
    rules: Rules,
    before: Sequence[Sequence[int]],
    job_of: Callable[[int], int],
    machines_of: Callable[[int], list[str]],
    name: Callable[[int], str],
) -> None:
    """Refuses one that cannot be running. Each one's machine is set up for it."""
    busy: dict[str, int] = {}
    for v in (rules.actual_start | rules.return_date).keys() - rules.running.keys():
        raise InputError(f"{name(v)} has an actual start or a return date, so it must be running")
    for v in rules.running:
        machine, *others = machines_of(v)
        if others:
            raise InputError(f"{name(v)} is running, so name one of {some([machine, *others])}")
        if before[v]:
            raise InputError(f"{name(v)} is running, so it cannot wait for {name(before[v][0])}")
        if v in rules.operation_release or job_of(v) in rules.release:
            raise InputError(f"{name(v)} is running, so it cannot have a release to come")
        if busy.setdefault(machine, v) != v and machine not in rules.batch | rules.unlimited:
            raise InputError(f"{name(busy[machine])} and {name(v)} are both running on {machine}")
        rules.unbroken.pop(v, None)
        rules.first_family.pop(machine, None)
        if v in rules.family:
            rules.first_family[machine] = rules.family[v]
