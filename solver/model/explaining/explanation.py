"""The answer of `explain`: its JSON, and its text."""

from collections import Counter, defaultdict
from collections.abc import Callable, Iterator, Sequence
from functools import cache
from typing import Any

from solver.errors import InputError, nearest, quote
from solver.model.check import overview
from solver.model.check.inspection import Inspection
from solver.model.explaining import sentences
from solver.model.explaining.parts import Part, Timelines
from solver.model.explaining.roots import Root, Roots
from solver.model.schedule.wording import Wording
from solver.model.shop.times import exact

FORMAT = 1
MOST_BOTTLENECKS = 8  # in the text
MOST_CAUSES = 4  # in the text, for each of several orders
Queue = tuple[str, str]  # a kind and a name


class Explanation(dict[str, Any]):
    """It has `jobs` and `bottlenecks`, as keys and as attributes. `print` tells it in words."""

    text = ""

    @property
    def jobs(self) -> list[dict[str, Any]]:
        return list(self["jobs"])

    @property
    def bottlenecks(self) -> list[dict[str, Any]]:
        return list(self["bottlenecks"])

    def to_dict(self) -> dict[str, Any]:
        return dict(self)

    def __str__(self) -> str:
        return self.text


def explanation_of(seen: Inspection, name: str | None) -> Explanation:
    """Without a name: the late jobs; or where none has a due date, the one that ends last."""
    instance, rules = seen.instance, seen.rules
    jobs = overview.jobs(seen)
    late = sorted(
        (j for j in rules.due if jobs[j]["tardiness"]), key=lambda j: -jobs[j]["tardiness"]
    )
    if name is None:
        chosen = late if rules.due else [seen.job_ends.index(max(seen.job_ends))]
    elif name in instance.jobs:
        chosen = [instance.jobs.index(name)]
    else:
        hint = nearest(name, instance.jobs)
        raise InputError(f"{quote(name)} is no order of {instance.name}.{hint}")
    timelines = Timelines(seen)
    parts_of = cache(timelines.of)
    chosen_late = [j for j in chosen if jobs[j].get("tardiness")]
    roots = _roots(timelines, chosen_late)
    costs = _bottlenecks(seen, chosen_late, parts_of, roots)
    for j, root in roots.items():
        jobs[j]["root"] = root.to_dict()
    stated = {"unit": rules.unit, "start": rules.clock and rules.clock.iso(0)}
    found = Explanation(
        {"format": FORMAT, "instance": instance.name}
        | {key: value for key, value in stated.items() if value}
        | {"jobs": [jobs[j] | {"parts": [p.to_dict() for p in parts_of(j)]} for j in chosen]}
        | {"bottlenecks": costs}
    )
    words = Wording(rules.unit, rules.clock, bool(rules.weight))
    blocks = [] if name else ["\n".join(_overall(len(late), len(rules.due), costs, words))]
    remedies = list(_remedies(seen, roots, len(late), words))
    found["remedies"] = remedies
    blocks += ["\n".join(remedies)] * bool(remedies)
    for j in chosen:
        lines = list(_of_job(jobs[j], parts_of(j), words, in_full=len(chosen) == 1))
        lines += [f"At the root: {roots[j].told(words)}."] if j in roots else []
        blocks.append("\n".join(lines))
    if name:
        own = range(*timelines.first[chosen[0] : chosen[0] + 2])
        steps = [
            f"Step {rules.step.get(v, place)}"
            + f" ({instance.labels[v]})" * bool(instance.labels[v])
            for place, v in enumerate(own, 1)
        ]
        blocks.append("\n".join(_step_by_step(parts_of(chosen[0]), steps, words)))
    found.text = "\n\n".join(blocks)
    return found


def _roots(timelines: Timelines, late: Sequence[int]) -> dict[int, Root]:
    seen, found = timelines.seen, {}
    roots = Roots(timelines) if late else None
    for job in late:
        own = map(seen.placed.__getitem__, range(*timelines.first[job : job + 2]))
        last = max(own, key=lambda here: here.end)
        if roots and (root := roots.of(last, last.end - seen.rules.due[job])):
            found[job] = root
    return found


def _remedies(seen: Inspection, roots: dict[int, Root], late: int, words: Wording) -> Iterator[str]:
    """For the roots that hold up most orders."""
    for root, count in Counter(roots.values()).most_common(MOST_CAUSES):
        v = seen.numbers[root.at.entry]
        can_move = v in seen.fixed and len(seen.instance.machines_of(v)) > 1
        told = f"{root.told(words)}. That holds up {count} of the late orders."
        if remedy := root.remedy(can_move):
            # Each is late by less open time than the root has cost.
            jobs = (j for j in roots if roots[j] == root)
            open_time = seen.open_time(root.at.machine)
            most = max(open_time.between(seen.rules.due[j], seen.job_ends[j]) for j in jobs)
            ends_all = count == late and most <= root.length
            told += f" {remedy}" + ", and should end all lateness" * ends_all + "."
        yield told


def _bottlenecks(
    seen: Inspection,
    late: Sequence[int],
    parts_of: Callable[[int], list[Part]],
    roots: dict[int, Root],
) -> list[dict[str, Any]]:
    """A job's lateness goes to a tool that is held in a breakdown, if that is its root. The rest
    is shared among its queues by their lengths, and up to those."""
    number = {name: j for j, name in enumerate(seen.instance.jobs)}

    def queues(job: int) -> dict[Queue, float]:
        """Those of the jobs that it waits for count too, for as long as it waits."""
        lengths = defaultdict[Queue, float](float)
        pending = [(job, -float("inf"), float("inf"))]
        while pending:
            job, begin, end = pending.pop()
            for part in parts_of(job):
                a, b = max(begin, float(part.begin)), min(end, float(part.end))
                if a < b and part.kind in ("machine", "resource"):
                    lengths[part.kind, part.name] += b - a
                elif a < b and part.is_downtime:
                    lengths["machine", part.name] += b - a
                elif a < b and part.kind == "job" and number[part.name] in parts.get(job, ()):
                    pending.append((number[part.name], a, b))
        return lengths

    parts = seen.rules.job_after
    cost = defaultdict[Queue, float](float)
    held_up = Counter[Queue]()
    for job in late:
        lengths = queues(job)
        lateness = float(seen.job_ends[job] - seen.rules.due[job])
        root = roots.get(job)
        held = {root.queue: min(lateness, float(root.length))} if root and root.resource else {}
        share = min(1.0, (lateness - sum(held.values())) / (sum(lengths.values()) or 1))
        lengths = {queue: share * length for queue, length in lengths.items() if share}
        lengths |= {queue: length + lengths.get(queue, 0) for queue, length in held.items()}
        held_up.update(lengths.keys())
        for queue, length in lengths.items():
            cost[queue] += float(seen.rules.weight.get(job, 1)) * length
    return [
        {
            "kind": kind,
            "name": name,
            "tardiness": round(cost[kind, name], 6),
            "orders": held_up[kind, name],
        }
        for kind, name in sorted(cost, key=lambda queue: -cost[queue])
    ]


def _aligned(rows: Sequence[Sequence[str]]) -> Iterator[str]:
    """All but the last column are padded."""
    widths = [max(map(len, column)) for column in zip(*rows, strict=True)]
    for *figures, text in rows:
        yield "  " + "  ".join([*map(str.rjust, figures, widths), text])


def _overall(late: int, dated: int, costs: list[dict[str, Any]], words: Wording) -> Iterator[str]:
    if not dated:
        yield "No order has a due date. This is the one that ends last."
    elif not late:
        yield "No order is late. To see where one's time goes, name it with --job."
    else:
        yield f"{late} of {dated} orders with a due date {'is' if late == 1 else 'are'} late."
    if costs:
        weighted = ", weighted by priority" if words.has_weights else ""
        yield f"Waiting for these costs most lateness{weighted}:"
    yield from _aligned(
        [
            (
                words.length(exact(round(each["tardiness"], 2 * (each["tardiness"] < 100)))),
                f"{each['name']}, which holds up {each['orders']} of them",
            )
            for each in costs[:MOST_BOTTLENECKS]
        ]
    )


def verdict(job: dict[str, Any], words: Wording) -> str:
    ends = f"ends {'at ' * (not words.clock)}{words.moment(job['end'])}"
    if "due" not in job:
        return ends
    late = f"{words.length(job['tardiness'])} late" if job["tardiness"] else "on time"
    return f"{ends}, {late}: it is due {'at ' * (not words.clock)}{words.due(job['due'])}"


def _of_job(job: dict[str, Any], parts: list[Part], words: Wording, in_full: bool) -> Iterator[str]:
    product = f" ({job['product']})" if "product" in job else ""
    yield f"Order {job['job']}{product} {verdict(job, words)}."
    if parts and in_full:
        span = words.length(parts[-1].end - parts[0].begin)
        yield f"From its release, {words.moment(parts[0].begin)}, that takes {span}:"
    yield from _aligned(sentences.shares(parts, words)[: None if in_full else MOST_CAUSES])


def _step_by_step(parts: list[Part], steps: Sequence[str], words: Wording) -> Iterator[str]:
    step = 0
    lines = _aligned([sentences.in_turn(part, words) for part in parts])
    for part, line in zip(parts, lines, strict=True):
        if part.operation != step:
            step = part.operation
            yield steps[step - 1]
        yield line
