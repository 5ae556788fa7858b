"""What has happened already, and so what is left to plan. docs/progress.md states the rules."""

from collections import Counter
from collections.abc import Iterator, Mapping, Sequence
from fractions import Fraction
from typing import Any, NamedTuple

from solver.errors import InputError, quote, some
from solver.formats.tables.building.body import Body
from solver.formats.tables.building.context import Context
from solver.formats.tables.building.orders import LEFT_OUT, Order, Place
from solver.formats.tables.building.routings import Step
from solver.formats.tables.cells.names import identity, loosely
from solver.model.shop.dates import SECONDS
from solver.model.shop.times import Exact

_COUNTS = ("remaining", "done")
_MOMENTS = ("actual start", "return date")
_WORDS = {"done": "done", "cancelled": "cancelled", "hold": "on hold"}


class State(NamedTuple):
    status: str = "open"
    share: Fraction = Fraction(1)  # of the work, that is left
    time_done: Fraction = Fraction(0)
    time_left: Fraction | None = None
    machine: str = ""  # on which it is running, where a table of progress says
    is_stated: bool = False  # whether the tables say how far this very operation is
    moments: tuple[tuple[str, Any], ...] = ()  # its actual start and its return, by the JSON's keys

    @property
    def rules(self) -> dict[str, bool]:
        """For an operation that is not running."""
        has_begun = self.status != "open" or self.share < 1 or self.time_done > 0
        return {"stopped": True} if has_begun else {"waiting": True} if self.is_stated else {}

    def left_of(self, time: Fraction) -> Fraction:
        if self.time_left is not None:
            return self.time_left
        return max(Fraction(0), time * self.share - self.time_done)


OPEN = State()
Machines = Mapping[str, Mapping[str, Any]]  # as in the JSON, by name


class Progress:
    def __init__(self, bodies: Sequence[Body], context: Context) -> None:
        self.context = context
        self.reports: dict[tuple[str, str], Place] = {}
        for body in bodies:
            for row in body.rows:
                with context.at(body, row):
                    self._take_report(body, row)
        self.unused = dict(self.reports)
        self.operations = Counter[str]()  # by status
        self.unclear: list[str] = []  # orders that have begun, with nothing on their steps
        self.skipped: list[str] = []  # orders with a step done after one that is not
        self.behind: list[str] = []  # operations that run, but cannot go on at once
        self.guessed: list[str] = []  # and those whose machine is not stated
        self.busy: set[str] = set()

    def _take_report(self, body: Body, row: Any) -> None:
        """A step that is reported as done is done. Other rows of one step cannot be told apart."""
        order = body.cell(row, "order")
        for step in filter(None, (body.cell(row, meaning) for meaning in ("step", "operation id"))):
            key = loosely(order), identity(step)
            earlier = self.reports.setdefault(key, (body, row))
            statuses = self.context.status(*earlier), self.context.status(body, row)
            if statuses[1] == "done":
                self.reports[key] = body, row
            elif earlier[1] is not row and statuses[0] != "done":
                counts = (b.cell(r, m) for b, r in (earlier, (body, row)) for m in _COUNTS)
                if statuses[0] != statuses[1] or any(cell.strip("0.,-") for cell in counts):
                    raise InputError(
                        f"row {earlier[1].number} reports on step {quote(step)} of {quote(order)} "
                        "too, and the two could add up or replace each other; keep one row, with "
                        "the total"
                    )

    def state(self, order: Order, step: Step, quantity: Exact | None, is_alone: bool) -> State:
        """`is_alone` if it is the order's only step."""
        keys = [(loosely(order.name), identity(name)) for name in (step.key, step.label or "")]
        report = next(filter(None, map(self.reports.get, keys)), None) if self.reports else None
        places = [report] if report else []
        places += [
            (step.body, row) for row in step.rows if step.body.has("status", *_COUNTS, *_MOMENTS)
        ]
        own = [order.places[m] for m in ("done", "remaining") if m in order.places]
        if not (places or own or order.status != "open"):
            return OPEN
        for key in keys:
            self.unused.pop(key, None)
        statuses = [(self.context.status(*place), place) for place in places]
        status, (body, row) = next(
            ((s, place) for s, place in statuses if s != "open"),
            (order.status if is_alone else "open", (step.body, step.row)),
        )
        is_stated = any(self.context.states_a_status(*place) for place in places)
        may_run = status == "running" or (status == "open" and not is_stated)
        moments = dict(self._moments(places)) if may_run else {}
        status = "running" if moments and status == "open" and not is_stated else status
        state = State("hold" if status == "down" else status, is_stated=is_stated)
        state = state._replace(moments=tuple(moments.items()))
        if status == "running":
            state = state._replace(machine=body.cell(row, "machine"))
        for body, row in [] if state.status in LEFT_OUT else [*places, *own]:
            with self.context.at(body, row):
                if (counted := self._counted(state, body, row, quantity)) is not None:
                    return counted._replace(is_stated=is_stated or (body, row) in places)
        return state

    def _moments(self, places: Sequence[Place]) -> Iterator[tuple[str, Any]]:
        for body, row in places:
            for meaning in filter(body.has, _MOMENTS):
                with self.context.at(body, row):
                    if (
                        moment := self.context.moment(body, row, body.columns[meaning])
                    ) is not None:
                        yield meaning.replace(" ", "_"), moment

    def _counted(self, state: State, body: Body, row: Any, quantity: Exact | None) -> State | None:
        for meaning in _COUNTS:
            if not (cell := body.cell(row, meaning)).strip("-"):
                continue
            column = body.columns[meaning]
            if column.unit.name in SECONDS:
                time = self.context.length(body, row, column)
                if meaning == "done":
                    return state._replace(time_done=time)
                return state._replace(time_left=time) if time else State("done")
            number = Fraction(body.number(row, meaning) or 0)
            if not (cell.endswith("%") or column.unit.name == "%"):
                if not quantity and (meaning == "done") == bool(number):
                    if meaning == "done":
                        raise InputError(f"{cell} pieces are done, but it has no quantity")
                    return State("done")
                number = number / Fraction(quantity) if quantity else Fraction(meaning != "done")
            share = number if meaning == "remaining" else 1 - number
            return state._replace(share=share) if share > 0 else State("done")
        return None

    def kept(self, order: Order, states: list[State], before: list[list[int]]) -> list[int]:
        """The places of the steps that are left. `before` then leads past those that are not."""
        held = {place for place, state in enumerate(states) if state.status == "hold"}
        while more := {p for p, own in enumerate(before) if held.intersection(own)} - held:
            held |= more
        gone = held | {place for place, state in enumerate(states) if state.status in LEFT_OUT}
        for place, state in enumerate(states):
            status = "hold" if place in held and state.status not in LEFT_OUT else state.status
            self.operations[status] += 1
            seen: set[int] = set()
            while passed := gone.intersection(before[place]) - seen:
                seen |= passed
                before[place] = sorted({*before[place], *(p for q in passed for p in before[q])})
            before[place] = [p for p in before[place] if p not in gone]
            if state.status == "done" and before[place]:
                self.skipped.append(order.name)
        if order.status in ("running", "stopped") and all(not state.rules for state in states):
            self.unclear.append(order.name)
        if len(gone) == len(states):
            order.status = "hold" if held else "done"
        order.job["holds"] = bool(held)
        return [place for place in range(len(states)) if place not in gone]

    def link(self, orders: Sequence[Order], machines: Machines) -> list[dict[str, Any]]:
        """The jobs that are left. What waits for an order on hold is left out with it."""
        held = {o.name for o in orders if o.job.pop("holds", False) or o.status in ("hold", "down")}
        while more := {o.name for o in orders if held.intersection(o.job.get("after", ()))} - held:
            held |= more
            for order in (order for order in orders if order.name in more):
                order.status = order.status if order.status in LEFT_OUT else "hold"
        left = {o.name: o.job for o in orders if o.status not in (*LEFT_OUT, "down") and o.routing}
        for job in left.values():
            job["after"] = [name for name in job.get("after", ()) if name in left] or None
            for operation in job["operations"]:
                if operation.get("running"):
                    self._let_run(job, operation, machines)
        return list(left.values())

    def _let_run(self, job: dict[str, Any], operation: dict[str, Any], machines: Machines) -> None:
        times = operation["times"]
        what = f"{job['name']} {operation['name'] or ''}".strip()
        shared = (m for m in times if machines[m].keys() & {"batch", "unlimited"})
        machine = next((m for m in times if m not in self.busy), None) or next(shared, None)
        if machine is None or operation["after"] or job["after"]:
            self.behind.append(what)
            operation["stopped"] = operation.pop("running")
            operation |= {"actual_start": None, "return_date": None}
            return
        if len(times) > 1:
            self.guessed.append(f"{what} on {machine}")
        self.busy.add(machine)
        operation["times"] = {machine: times[machine]}
        operation.pop("release", None)
        job.pop("release", None)

    def report(self, orders: Sequence[Order]) -> None:
        context = self.context
        statuses = Counter("hold" if order.status == "down" else order.status for order in orders)
        parts = [
            f"{count:,} {what}{'s' * (count > 1)} {words}"
            for what, counts in (("order", statuses), ("operation", self.operations))
            for status, words in _WORDS.items()
            if (count := counts[status])
        ]
        if parts:
            context.account.append(f"Left out: {', '.join(parts)}")
        if self.busy:
            context.account.append(f"Work is running on {some(sorted(self.busy))}, and goes on")
        lacking = [
            f"{body.cell(row, 'order')} {step}" for (_, step), (body, row) in self.unused.items()
        ]
        for names, doubt in (
            (self.unclear, "have begun, but nothing says how far; all their steps are planned"),
            (self.skipped, "have a step done after one that is not; that one is still planned"),
            (self.behind, "run, but other work must come first; they wait, and need no setup"),
            (self.guessed, "run, but nothing says on which machine; these are taken"),
            (lacking, "have a row of progress, but no such step that is still to do"),
        ):
            if names:
                context.doubts.append(
                    f"these {doubt}: {some([quote(n) for n in dict.fromkeys(names)], 5)}"
                )
