"""Tiny shops that mix every rule, and all their schedules by exhaustive search.

The search works from the shop's dict, tick by tick, and uses nothing of the product.
"""

import functools
import operator
import random
from datetime import datetime, timedelta

OBJECTIVES = (
    *("makespan", "tardiness", "late_jobs", "max_tardiness", "flow_time"),
    *("changeover", "workload", "max_load"),
)
DAYS = ["Mon", "Tue", "Wed", "Thu", "Fri", "Sat", "Sun"]


START = datetime(2026, 12, 31, 14)
NEVER = 10**6  # the end of an unbroken operation for which no open period is left


def tiny_plant(seed, operations=6, always_feasible=True):
    """In hours, from a New Year's Eve. Some times are 0, and changeovers are no metric.

    Some unbroken operations fit only into a machine's overtime. If `always_feasible`, each of
    those has another machine too.
    """
    draw, names, families = random.Random(seed), ["x", "y", "z"][: 2 + seed % 2], ["a", "b", "c"]

    def maybe(chance, **fields):
        return fields if draw.random() < chance else {}

    def moment(hour):
        return (START + timedelta(hours=hour)).isoformat() if draw.random() < 0.4 else hour

    def day():
        return (START + timedelta(draw.randrange(2))).date().isoformat()

    def periods(longest):
        spans = [(draw.randrange(25), draw.randint(1, longest)) for _ in range(draw.randint(1, 3))]
        return [day() if draw.random() < 0.1 else [moment(a), moment(a + n)] for a, n in spans]

    def machine(name):
        begin, hours = draw.randrange(24), draw.choice([3, 4, 8, 12, 24])
        shift = {
            "days": draw.choice([draw.sample(DAYS, 5), "Thu-Mon"]),
            "from": f"{begin}:00",
            "to": f"{(begin + hours) % 24}:00",
        }
        on_shifts = maybe(0.4, shifts=[shift], **maybe(0.7, open=periods(12)))
        longest[name] = hours if on_shifts else NEVER
        return (
            {"name": name}
            | maybe(0.5, closed=periods(5))
            | on_shifts
            | maybe(0.5, family=draw.choice(families))
        )

    longest = {}
    machines = list(map(machine, names))

    def operation(place):
        times = {
            m: draw.choice([0, 1, 2, 3, 4, 5, 7]) for m in draw.sample(names, draw.randint(1, 2))
        }
        after = [draw.choice([p, f"step {p}"]) for p in range(1, place) if draw.random() < 0.4]
        may_be_unbroken = not always_feasible or any(times[m] <= longest[m] for m in times)
        return (
            {"name": f"step {place}", "times": times}
            | maybe(0.8, family=draw.choice(families))
            | maybe(0.25, after=after)
            | maybe(0.25, wait=draw.randint(1, 4))
            | maybe(may_be_unbroken * (0.4 if always_feasible else 0.9), unbroken=True)
        )

    def table():
        keys = [*families, "*"]
        return {
            a: {b: draw.choice([0, 1, 2, 9]) for b in keys if draw.random() < 0.5} for a in keys
        }

    jobs = []
    while operations:
        size, name = draw.randint(1, min(3, operations)), f"J{len(jobs)}"
        operations -= size
        jobs.append(
            {"name": name, "operations": [operation(place + 1) for place in range(size)]}
            | maybe(
                0.8 if jobs else 1, due=draw.choice([day(), *[moment(draw.randint(-2, 30))] * 5])
            )
            | maybe(0.4, release=draw.choice([day(), *[moment(draw.randint(1, 8))] * 5]))
            | maybe(0.2, product="P", quantity=3)
            | maybe(0.6, weight=draw.randint(0, 4))
            | maybe(0.3 * bool(jobs), after=[f"J{draw.randrange(len(jobs) or 1)}"])
        )
    draw.shuffle(jobs)
    return {
        "objective": "makespan",
        "start": START.isoformat(),
        "unit": "hour",
        "machines": machines,
        "jobs": jobs,
        "changeovers": [{"machines": ["x"], "times": table()}, {"times": table()}],
        "transport": {a: {b: draw.randint(0, 3) for b in names if a != b} for a in names},
    }


def under_way(shop, seed):
    """The shop as an export may show it: with running work, material dates and notes."""
    draw = random.Random(seed)
    machines = {machine["name"]: machine for machine in shop["machines"]}
    for job in shop["jobs"]:
        job["note"] = f"for {job['name']}"
        first = job["operations"][0]
        name, time = draw.choice(sorted(first["times"].items()))
        if time and "after" not in job and name in machines and draw.random() < 0.6:
            first |= {"times": {name: time}, "running": True, "unbroken": False, "note": "begun"}
            machines.pop(name)["family"] = first.get("family")
            job.pop("release", None)
        for operation in job["operations"]:
            if not operation.get("running") and draw.random() < 0.3:
                operation["release"] = draw.randint(1, 12)
    return shop


class Oracle:
    def __init__(self, shop):
        self.shop, self.machines = shop, {m["name"]: m for m in shop["machines"]}
        self.jobs = {job["name"]: dict(job) for job in shop["jobs"]}
        for job in self.jobs.values():
            job["release"] = max(0, self.hour(job.get("release", 0), False))
            if "due" in job:
                job["due"] = self.hour(job["due"], True)
        self.given = {
            (j, p): o for j, job in self.jobs.items() for p, o in enumerate(job["operations"], 1)
        }
        own = {
            (j, p): [
                (j, int(str(q).removeprefix("step "))) for q in o.get("after", [p - 1][: p - 1])
            ]
            for (j, p), o in self.given.items()
        }
        lasts = [key for key in own if not any(key in earlier for earlier in own.values())]
        self.before = {
            key: own[key] or [k for k in lasts if k[0] in self.jobs[key[0]].get("after", [])]
            for key in own
        }
        self.is_open, self.timed = functools.cache(self.is_open), functools.cache(self.timed)

    def hour(self, moment, end_of_day):
        if not isinstance(moment, str):
            return moment
        since = datetime.fromisoformat(moment) - datetime.fromisoformat(self.shop["start"])
        return since // timedelta(hours=1) + 24 * (end_of_day and len(moment) == 10)

    def is_in(self, periods, hour):
        pairs = ((period, period) if isinstance(period, str) else period for period in periods)
        return any(self.hour(a, False) <= hour < self.hour(b, True) for a, b in pairs)

    def is_open(self, name, hour):
        machine, now = (
            self.machines[name],
            datetime.fromisoformat(self.shop["start"]) + timedelta(hours=hour),
        )
        on_shift = "shifts" not in machine
        for shift in machine.get("shifts", []):
            begin, end = (int(shift[key].split(":")[0]) for key in ("from", "to"))
            since = (now.hour - begin) % 24
            began = now - timedelta(hours=since)
            days = DAYS[3:] + DAYS[:1] if shift["days"] == "Thu-Mon" else shift["days"]
            on_shift |= since < ((end - begin) % 24 or 24) and DAYS[began.weekday()] in days
        on_shift |= self.is_in(machine.get("open", []), hour)
        return on_shift and not self.is_in(machine.get("closed", []), hour)

    def changeover(self, name, a, b):
        for table in self.shop["changeovers"] if a and b else []:
            if name in table.get("machines", [name]):
                for x, y in [(a, b)] + [(a, "*"), ("*", b), ("*", "*")] * (a != b):
                    if y in table["times"].get(x, {}):
                        return table["times"][x][y]
        return 0

    def worked(self, name, hour, hours):
        while hours:
            hour, hours = hour + 1, hours - self.is_open(name, hour)
        return hour

    def timed(self, name, free, change, ready, time, unbroken):
        if max(free, ready) >= NEVER:
            return NEVER, NEVER
        first = start = max(ready, self.worked(name, free, change))
        while time and not all(
            self.is_open(name, start + k) for k in range(time if unbroken else 1)
        ):
            start += 1
            if start > first + 2 * 7 * 24:
                return NEVER, NEVER
        return start, self.worked(name, start, time)

    def run(self, key, name, placed, free, family):
        """The changeover, start and end. `placed` has the machine and end of earlier operations."""
        operation, ready = self.given[key], self.jobs[key[0]].get("release", 0)
        ready = max(ready, operation.get("release", 0))
        for other in self.before[key]:
            source, end = placed[other]
            trip = self.shop["transport"][source].get(name, 0)
            ready = max(ready, end + self.given[other].get("wait", 0) + trip)
        change = self.changeover(name, family, operation.get("family"))
        return change, *self.timed(
            name, free, change, ready, operation["times"][name], operation.get("unbroken")
        )

    def values(self, placed, changing):
        ends = {j: max(end for (job, _), (_, end) in placed.items() if job == j) for j in self.jobs}
        late = [
            (job.get("weight", 1), max(0, ends[j] - job["due"]))
            for j, job in self.jobs.items()
            if "due" in job
        ]
        loads = [
            sum(self.given[k]["times"][m] for k, (on, _) in placed.items() if on == m)
            for m in self.machines
        ]
        flow = sum(
            job.get("weight", 1) * (ends[j] - job.get("release", 0)) for j, job in self.jobs.items()
        )
        return (
            *(max(ends.values()), sum(w * by for w, by in late), sum(w for w, by in late if by)),
            *(max(by for _, by in late), flow, changing, sum(loads), max(loads)),
        )

    def all_values(self):
        """Of every schedule in which nothing waits without need."""
        found, seen = set(), set()

        def extend(placed, states, changing):
            if (state := (frozenset(placed.items()), *states.values(), changing)) in seen:
                return
            seen.add(state)
            if len(placed) == len(self.given):
                found.add(self.values(placed, changing))
            running = [k for k, o in self.given.items() if o.get("running") and k not in placed]
            for key in running[:1] or self.given:
                operation = self.given[key]
                if key not in placed and all(other in placed for other in self.before[key]):
                    for name in operation["times"]:
                        change, _, end = self.run(key, name, placed, *states[name])
                        if end == NEVER:
                            continue
                        extend(
                            placed | {key: (name, end)},
                            states | {name: (end, operation.get("family"))},
                            changing + change,
                        )

        extend({}, {name: (0, machine.get("family")) for name, machine in self.machines.items()}, 0)
        return [dict(zip(OBJECTIVES, values, strict=True)) for values in found]


@functools.cache
def outcomes(seed):
    return Oracle(tiny_plant(seed)).all_values()


def exhaustive_front(seed, names):
    points = {tuple(values[name] for name in names) for values in outcomes(seed)}
    return sorted(
        p for p in points if not any(q != p and all(map(operator.le, q, p)) for q in points)
    )


def score(values, objective):
    if "=" in objective:
        return [
            sum(
                int(w) * values[name]
                for name, w in (part.split("=") for part in objective.split(","))
            )
        ]
    return [values[name] for name in objective.split(",")]
