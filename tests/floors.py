"""Tiny shop floors that mix every rule, and all their schedules by trying every start.

The search works from the shop's dict, tick by tick, and uses nothing of the product.
"""

import functools
import itertools
import random
from collections import Counter
from typing import NamedTuple

from tests.plants import OBJECTIVES

HORIZON = 12


def tiny_floor(seed, operations=4, horizon=HORIZON, calendars=True):
    """Every job has a deadline by the horizon. Many have no schedule, and some are refused."""
    draw = random.Random(seed)

    def maybe(chance, **fields):
        return fields if draw.random() < chance else {}

    def closed():
        begins = draw.sample(range(0, horizon, 3), draw.randint(1, 2))
        return maybe(0.3 * calendars, closed=[[a, a + draw.randint(1, 2)] for a in sorted(begins)])

    third = draw.choice(
        [{"batch": True, "capacity": 3}] * 2 + [{"unlimited": True}, {"capacity": 1}]
    )
    machines = [
        {"name": name} | closed() | maybe(0.4, family=draw.choice("ab")) | own
        for name, own in (("x", {}), ("y", {}), ("z", third))
    ]
    resources = [
        {"name": name, "count": n} | closed() for name, n in (("p", 1), ("q", 1), ("t", 2))
    ]

    def operation(place):
        on = draw.sample("xyz", draw.choice([1, 1, 2]))
        times = {machine: draw.choice([0, 1, 1, 2, 2, 3]) for machine in on}
        fields = maybe(0.8, family=draw.choice("aab")) | maybe(0.2, unbroken=True)
        if "z" not in on or "batch" not in third:
            people = [{"any": draw.choice([["p"], ["p", "q"]])} | maybe(0.5, **{"for": "setup"})]
            tools = [{"any": ["t"], "amount": draw.randint(1, 2)}]
            fields |= {"needs": people * (draw.random() < 0.5) + tools * (draw.random() < 0.4)}
            fields |= {"setup": min(1, *times.values())}
            if draw.random() < 0.2:
                times[on[0]] = {"q": times[on[0]], "p": times[on[0]] + 1}
        wait = maybe(0.15, wait=1)
        return (
            {"times": times, **fields, **wait}
            | maybe(0.3, max_wait=wait.get("wait", 0) + draw.choice([0, 0, 1, 2]))
            | maybe(0.3, blocking=True)
            | maybe(0.15, release=draw.randint(1, 4))
            | maybe(0.25 * (on != ["z"] or "batch" in third), size=2)
            | maybe(0.1, pin=maybe(0.5, machine=on[0]) | maybe(0.8, start=draw.randint(2, 6)))
            | maybe(0.2, after=[p for p in range(1, place) if draw.random() < 0.5])
        )

    jobs = []
    while operations:
        size = draw.randint(1, min(3, operations))
        operations -= size
        jobs.append(
            {"name": f"J{len(jobs)}", "operations": [operation(p + 1) for p in range(size)]}
            | {"due": draw.randint(0, 8), "deadline": horizon - draw.choice([0, 0, 0, 4])}
            | maybe(0.5, weight=draw.randint(0, 3))
            | maybe(0.15 * bool(jobs), after=["J0"])
        )
    changes = {a: {b: draw.choice([0, 1, 2]) for b in "ab" if a != b} for a in "ab"}
    shop = {"machines": machines, "resources": resources, "jobs": jobs}
    return shop | {"changeovers": [{"times": changes}], "transport": {"x": {"y": seed % 2}}}


class Choice(NamedTuple):
    machine: str
    resources: tuple
    start: int


class FloorOracle:
    def __init__(self, shop):
        self.shop = shop
        self.things = {each["name"]: each for each in shop["machines"] + shop["resources"]}
        self.jobs = {job["name"]: job for job in shop["jobs"]}
        self.given = {
            (j, p): o for j, job in self.jobs.items() for p, o in enumerate(job["operations"], 1)
        }
        own = {
            (j, p): [(j, q) for q in o.get("after", [p - 1][: p - 1])]
            for (j, p), o in self.given.items()
        }
        lasts = [key for key in own if not any(key in earlier for earlier in own.values())]
        self.before = {
            key: own[key] or [k for k in lasts if k[0] in self.jobs[key[0]].get("after", [])]
            for key in own
        }
        self.after = {u: [v for v in own if u in self.before[v]] for u in own}
        self.is_open, self.timed = functools.cache(self.is_open), functools.cache(self.timed)

    def needs(self, key, machine):
        time = self.given[key]["times"][machine]
        own = [{"any": list(time)}] if isinstance(time, dict) else []
        return own + self.given[key].get("needs", [])

    def choices(self, key, horizon):
        return [
            Choice(machine, names, start)
            for machine in self.given[key]["times"]
            for names in itertools.product(*(need["any"] for need in self.needs(key, machine)))
            for start in range(horizon + 1)
        ]

    def is_open(self, names, tick):
        periods = (period for name in names for period in self.things[name].get("closed", []))
        return not any(a <= tick < b for a, b in periods)

    def setters(self, key, choice):
        pairs = zip(self.needs(key, choice.machine), choice.resources, strict=True)
        return tuple(name for need, name in pairs if "for" in need)

    def time(self, key, choice):
        time = self.given[key]["times"][choice.machine]
        return time[choice.resources[0]] if isinstance(time, dict) else time

    def timed(self, key, choice, time):
        """The end of its setup and its own; or None if it cannot start then."""
        operation, everyone = self.given[key], (choice.machine, *choice.resources)
        rest = tuple(name for name in everyone if name not in self.setters(key, choice))
        tick = set_up = choice.start
        for done in range(time):
            is_setup = done < operation.get("setup", 0)
            while not self.is_open(everyone if is_setup else rest, tick):
                if not done or operation.get("unbroken"):
                    return None
                tick += 1
            tick += 1
            set_up = tick if is_setup else set_up
        return set_up, tick

    def may(self, key, choice):
        """As far as the operation alone tells."""
        operation = self.given[key]
        size = operation.get("size", 1)
        return (
            len(set(choice.resources)) == len(choice.resources)
            and choice.start >= operation.get("release", 0)
            and all(getattr(choice, name) == to for name, to in operation.get("pin", {}).items())
            and size <= self.things[choice.machine].get("capacity", size)
            and self.timed(key, choice, self.time(key, choice)) is not None
        )

    def least_gap(self, u, source, target):
        return self.given[u].get("wait", 0) + self.shop["transport"].get(source, {}).get(target, 0)

    def loads(self, machine, plan):
        own = [key for key in plan if plan[key].machine == machine]
        if not self.things[machine].get("batch"):
            return [[key] for key in own]
        starts = {plan[key].start for key in own}
        return [[key for key in own if plan[key].start == start] for start in starts]

    def ends(self, plan):
        """With each machine's busy time; or None."""
        ends, busy = {}, Counter()
        for machine in {choice.machine for choice in plan.values()}:
            for load in self.loads(machine, plan):
                time = max(self.time(key, plan[key]) for key in load)
                busy[machine] += time
                for key in load:
                    if (times := self.timed(key, plan[key], time)) is None:
                        return None
                    ends[key] = times[1]
        return ends, busy

    def changing(self, machine, loads, plan, ends, held):
        """Its changeover time, or None. Its setters are added to `held`."""
        thing, total, last = self.things[machine], 0, []
        family = thing.get("family")
        for load in loads:
            key, own = load[0], self.given[load[0]].get("family")
            start = plan[key].start
            if any(self.given[other].get("family") != own for other in load):
                return None
            if sum(self.given[other].get("size", 1) for other in load) > thing.get("capacity", 99):
                return None
            free = max((ends[u] for u in last), default=0)
            for u in last:
                if self.given[u].get("blocking") and not set(self.after[u]) <= set(load):
                    free = max(free, *(plan[v].start for v in self.after[u]))
            left = self.shop["changeovers"][0]["times"].get(family, {}).get(own, 0)
            if thing.get("unlimited"):
                free = left = 0
            total += left
            setters, begin = self.setters(key, plan[key]), start
            while left and begin > free:
                begin -= 1
                left -= self.is_open((machine, *setters), begin)
            if left or begin < free:
                return None
            set_up = self.timed(key, plan[key], self.time(key, plan[key]))[0]
            for need, name in zip(self.needs(key, machine), plan[key].resources, strict=True):
                ticks = range(begin, set_up) if "for" in need else range(start, ends[key])
                held.update([(name, tick) for tick in ticks] * need.get("amount", 1))
            last, family = load, own
        return total

    def values(self, plan, listed=None):
        """Of a whole plan, or None if it breaks a rule. `listed` orders those of no length."""
        if not all(self.may(*pair) for pair in plan.items()) or not (timed := self.ends(plan)):
            return None
        ends, busy = timed
        for v, u in ((key, u) for key in plan for u in self.before[key]):
            gap, least = (
                plan[v].start - ends[u],
                self.least_gap(u, plan[u].machine, plan[v].machine),
            )
            if not least <= gap <= self.given[u].get("max_wait", gap):
                return None
        held, changing = Counter(), 0
        rank = (listed or list(plan)).index
        for machine in busy:
            loads = self.loads(machine, plan)
            loads.sort(key=lambda load: (plan[load[0]].start, ends[load[0]], rank(load[0])))
            if (own := self.changing(machine, loads, plan, ends, held)) is None:
                return None
            changing += own
        done = {j: max(end for (job, _), end in ends.items() if job == j) for j in self.jobs}
        if any(count > self.things[name]["count"] for (name, _), count in held.items()):
            return None
        if any(done[j] > job["deadline"] for j, job in self.jobs.items()):
            return None
        weights = {j: job.get("weight", 1) for j, job in self.jobs.items()}
        late = [(weights[j], max(0, done[j] - job["due"])) for j, job in self.jobs.items()]
        found = (
            *(max(done.values()), sum(w * by for w, by in late), sum(w for w, by in late if by)),
            *(max(by for _, by in late), sum(weights[j] * done[j] for j in done), changing),
            *(sum(busy.values()), max(busy.values())),
        )
        return dict(zip(OBJECTIVES, found, strict=True))

    def plans(self, plan):
        """All that no single operation or pair of them rules out."""
        if len(plan) == len(self.given):
            yield plan
            return
        key = list(self.given)[len(plan)]
        for choice in self.candidates[key]:
            if all(self.agree(other, plan[other], key, choice) for other in plan):
                yield from self.plans(plan | {key: choice})

    def agree(self, u, a, v, b):
        end, thing = self.timed(u, a, self.time(u, a))[1], self.things[a.machine]
        if u in self.before[v]:
            most = 99 if thing.get("batch") else self.given[u].get("max_wait", 99)
            return self.least_gap(u, a.machine, b.machine) <= b.start - end <= most
        may_share = thing.get("unlimited") or (thing.get("batch") and a.start == b.start)
        apart = end <= b.start or self.timed(v, b, self.time(v, b))[1] <= a.start
        return a.machine != b.machine or may_share or apart

    @functools.cached_property
    def candidates(self):
        def in_time(key, choice):
            end = self.timed(key, choice, self.time(key, choice))[1]
            return end <= self.jobs[key[0]]["deadline"]

        return {
            key: [c for c in self.choices(key, HORIZON) if self.may(key, c) and in_time(key, c)]
            for key in self.given
        }

    def all_values(self):
        found = set()
        for plan in self.plans({}):
            instant = [(c.machine, c.start) for key, c in plan.items() if not self.time(key, c)]
            has_ties = len(set(instant)) < len(instant)
            for listed in itertools.permutations(plan) if has_ties else [None]:
                in_turn = not listed or all(
                    listed.index(u) < listed.index(v) for v in plan for u in self.before[v]
                )
                if in_turn and (values := self.values(plan, listed)):
                    found.add(tuple(values.items()))
        return list(map(dict, found))


@functools.cache
def floor_outcomes(seed, calendars=True):
    return FloorOracle(tiny_floor(seed, calendars=calendars)).all_values()
