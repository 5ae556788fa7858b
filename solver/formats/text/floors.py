"""Published formats of shop floors: with workers, with tools, and with batch machines."""

from typing import Any

from solver import limits
from solver.errors import quote
from solver.formats.text.numbers import Cursor, lines_of
from solver.model.instance import Instance, from_json
from solver.model.shop.times import Exact


def _operations(cursor: Cursor, job: int) -> range:
    cursor.context = f"job {job + 1}"
    cursor.count_operations(count := cursor.whole("the number of operations", 1, limits.OPERATIONS))
    return range(count)


def _distinct(cursor: Cursor, pairs: list[tuple[str, Any]], what: str) -> dict[str, Any]:
    if len(dict(pairs)) < len(pairs):
        raise cursor.fault(f"a {what} is listed twice")
    return dict(pairs)


def _times(cursor: Cursor, what: str, count: int, first: int, prefix: str = "") -> dict[str, Exact]:
    """How many, and then pairs of a number and a time. They are named from 1."""
    pairs = [
        (
            f"{prefix}{cursor.whole(f'a {what}', first, first + count - 1) + 1 - first}",
            cursor.time(),
        )
        for _ in range(cursor.whole(f"the number of {what}s", 1, count))
    ]
    return _distinct(cursor, pairs, what)


def workers(text: str, name: str) -> Instance:
    """Hutter et al.: as the classic format, with pairs of worker and time in place of a time."""
    cursor = Cursor(lines_of(text))
    jobs, machines, _ = cursor.header(2)
    count = cursor.whole("the number of workers", 1, limits.RESOURCES)

    def operation() -> dict[str, Any]:
        pairs = [
            (str(cursor.whole("a machine", 1, machines)), _times(cursor, "worker", count, 1, "W"))
            for _ in range(cursor.whole("the number of machines", 1, machines))
        ]
        return {"times": _distinct(cursor, pairs, "machine")}

    listed = [{"operations": [operation() for _ in _operations(cursor, j)]} for j in range(jobs)]
    cursor.refuse_rest(jobs_only=False)
    resources = [f"W{number + 1}" for number in range(count)]
    shop = {"machines": list(range(1, machines + 1)), "resources": resources, "jobs": listed}
    return from_json(shop, name)


def tools(text: str, name: str) -> Instance:
    """Kasapidis et al. (2025): each operation holds one tool, or none. Buffers do not count."""
    cursor = Cursor(lines_of(text))
    jobs, machines, _ = cursor.header(3)
    cursor.skip(1)
    count = cursor.whole("the number of tools", 0, limits.RESOURCES)
    for _ in range(2):
        cursor.whole("a number of other resources, which hdea does not read,", 0, 0)
    cursor.skip(2 + machines)
    cursor.context = "the tools"
    pairs = [
        (f"T{cursor.whole('a tool', 1, count)}", cursor.whole("its count", 0, limits.COUNT))
        for _ in range(count)
    ]
    resources = [{"name": t, "count": n} for t, n in _distinct(cursor, pairs, "tool").items() if n]

    def operation() -> dict[str, Any]:
        tool = cursor.whole("a tool", -1, count)
        needs = [{"any": [f"T{tool}"]}] if tool >= 0 else None
        return {"times": _times(cursor, "machine", machines, 1), "needs": needs}

    listed = []
    for job in range(jobs):
        cursor.context = f"job {job + 1}"
        for _ in range(2):
            cursor.whole("each of the first two numbers", 0, 0)
        listed.append({"operations": [operation() for _ in _operations(cursor, job)]})
    cursor.refuse_rest(jobs_only=False)
    shop = {"machines": list(range(1, machines + 1)), "resources": resources, "jobs": listed}
    return from_json(shop, name)


def batches(text: str, name: str) -> Instance:
    """Knopp et al. (2017): families have the times, and every machine takes batches."""
    cursor = Cursor(lines_of(text))
    jobs, machines, _ = cursor.header(2)
    count = cursor.whole("the number of families", 1, limits.FAMILIES)
    limits.check(count**2, limits.TABLE_ENTRIES, "pairs of families with changeovers")
    if (objective := cursor.word("the objective")) != "TWT":
        raise cursor.fault(f"the objective must be TWT, not {quote(objective)}")
    listed: list[dict[str, Any]] = []
    for job in range(jobs):
        cursor.context = f"job {job + 1}"
        fields = {key: cursor.time() for key in ("release", "due", "weight")}
        families = [cursor.whole("a family", 0, count - 1) for _ in _operations(cursor, job)]
        listed.append(fields | {"operations": families})
    cursor.context = "the capacities"
    sizes = [cursor.whole("a capacity", 1, limits.SIZE) for _ in range(machines)]
    cursor.context = "the families' times"
    times = [_times(cursor, "machine", machines, 0) for _ in range(count)]
    cursor.context = "the changeovers"
    names = [f"F{family + 1}" for family in range(count)]
    table = {source: {target: cursor.time() for target in names} for source in names}
    cursor.refuse_rest(jobs_only=False)
    for entry in listed:
        entry["operations"] = [{"times": times[f], "family": names[f]} for f in entry["operations"]]
    shop = {
        "objective": "tardiness",
        "machines": [{"name": m, "batch": True, "capacity": n} for m, n in enumerate(sizes, 1)],
        "jobs": listed,
        "changeovers": [{"times": table}],
    }
    return from_json(shop, name)


def with_rule(shop: Instance, rule: str, operators: int = 0) -> Instance:
    """Each operation becomes "blocking" or "nowait", or holds one of the "operators"."""
    data: dict[str, Any] = shop.to_dict() | {"format": 3}
    stated = {"blocking": {"blocking": True}, "nowait": {"max_wait": 0}}
    if rule == "operators":
        data["resources"] = [{"name": "operator", "count": operators}]
    for operation in (operation for job in data["jobs"] for operation in job["operations"]):
        operation |= stated.get(rule, {"needs": [{"any": ["operator"]}]})
    return from_json(data, shop.name)
