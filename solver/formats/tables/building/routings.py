"""Each routing's steps in their order, with the machines and times that the tables offer."""

from collections import Counter
from collections.abc import Callable, Sequence
from contextlib import suppress
from dataclasses import dataclass, field

from solver.errors import InputError, quote, some
from solver.formats.tables.building.body import Body
from solver.formats.tables.building.context import Context
from solver.formats.tables.building.entries import ANY_JOB, Entry, entries_of
from solver.formats.tables.building.offers import ANY_MACHINE, Offer, Offers
from solver.formats.tables.cells.labels import operation_key
from solver.formats.tables.cells.names import (
    Names,
    Spellings,
    folded,
    identity,
    loosely,
    require_sound,
)
from solver.formats.tables.sources.rows import Record
from solver.model.instance import Instance
from solver.model.shop.names import as_label, natural


@dataclass(slots=True)
class Step:
    """One operation, gathered from its rows."""

    body: Body
    rows: list[Record]
    key: str  # by which it sorts
    offers: dict[str, Offer] = field(default_factory=dict)  # by machine or group
    within: Sequence[str] = ()  # of the offers' machines, only these count
    label: str | None = None
    # Further rows for a machine, with other people or tools.
    staffed: list[tuple[str, Offer]] = field(default_factory=list)

    @property
    def row(self) -> Record:
        return self.rows[0]

    def cell(self, meaning: str) -> str:
        return self.body.cell(self.row, meaning)

    def number_at(self, place: int) -> str | None:
        """In the export, unless its label or that place in its job says as much."""
        number = self.cell("step") or self.cell("operation id")
        return as_label(number) if number and number not in (self.label, str(place)) else None


Jobs = dict[str, list[Step]]


class Routings:
    def __init__(
        self,
        routings: Sequence[Body],
        options: Sequence[Body],
        products: Names,
        is_wanted: Callable[[str], bool],
        context: Context,
    ) -> None:
        """`products` are those on order. With no routings, each one's options are its one step."""
        self.context = context
        self.bodies = [*routings, *options]
        self.products = products
        self.is_wanted = is_wanted
        self.machines = Spellings("machine", context.notes)
        self.keys = Spellings("job", context.notes)
        self.jobs: Jobs = {}
        for body in routings or options:
            for job, steps in self._read(body, bool(options)).items():
                if self.jobs.setdefault(job, steps) is not steps:
                    context.fault(body, steps[0].row, f"{quote(job)} is in two tables of routings")
        if routings and options:
            self._join([(body, self._read(body, True)) for body in options])
        for job, steps in self.jobs.items() if options else ():
            for step in steps:
                is_whole = step.offers and all(o.time is not None for o in step.offers.values())
                is_over = context.status(step.body, step.row) in ("done", "cancelled")
                if not (is_whole or is_over):
                    self._fault(job, step.body, step.row, "no table gives it a machine and a time")
        context.refuse_faults()

    def _fault(self, job: str, body: Body, row: Record, cause: str) -> None:
        """Master data may have gaps in what nobody has ordered."""
        if self.is_wanted(job):
            self.context.fault(body, row, cause)

    def instance(self, name: str) -> Instance:
        """Where the tables have nothing but machines and times."""
        chains = {
            job: [{machine: offer.time for machine, offer in step.offers.items()} for step in steps]
            for job, steps in self.jobs.items()
        }
        instance = Instance(chains, name=name, machines=sorted(self.machines.names(), key=natural))
        instance.labels = [step.label for steps in self.jobs.values() for step in steps]
        numbers = (s.number_at(p) for own in self.jobs.values() for p, s in enumerate(own, 1))
        instance.rules.step = {v: number for v, number in enumerate(numbers) if number}
        return instance

    def _read(self, body: Body, is_partial: bool) -> Jobs:
        entries = entries_of(body, self.context)
        if body.table.kind == "options" and not body.has("step", "operation id"):
            entries = [e._replace(job=job) for e in entries for job in self._products_in(e.job)]
        offers = Offers(body, self.machines, is_partial, self.context.lists_machines)
        gathered = self._gather(body, entries, offers)
        self.context.doubts += [] if self.context.lists_machines else offers.doubts()
        jobs = self._in_order(body, gathered, entries)
        if body.table.layout == "flow" and body.table.is_wide:
            for job, (step, *others) in jobs.items():
                if others:
                    raise InputError("--layout flow is for a table with one row per job")
                jobs[job] = [Step(body, step.rows, m, {m: own}) for m, own in step.offers.items()]
        else:
            _label(body, jobs)
        return jobs

    def _products_in(self, cell: str) -> list[str]:
        names = self.products.in_cell(cell)
        return names if any(map(self.products.has, names)) else [cell]

    def _gather(self, body: Body, entries: list[Entry], offers: Offers) -> dict[str, list[Step]]:
        """Every faulty row is noted, so that a file can be mended in one go."""
        context = self.context
        table = body.table
        jobs: dict[str, dict[object, Step]] = {}
        repeats: list[int] = []
        for row, job, key in entries:
            try:
                require_sound(job if job[:1] in "#=" else "", "job")  # a date may name a job
                require_sound(key, "operation")
                steps = jobs.setdefault(self.keys.usual(job), {})
                place = row.number if table.layout == "parallel" else identity(key)
                if (step := steps.get(place)) is None:
                    step = steps[place] = Step(body, [row], key)
                else:
                    step.rows.append(row)
                    _require_one_name(step, row)
                if context.status(body, row) not in ("done", "cancelled"):
                    repeats += self._add(step, offers.of(row), job)
                else:
                    with suppress(InputError):  # it may lack its time, but its machine is one still
                        offers.of(row)
            except InputError as error:
                self._fault(job, body, row, str(error))
        context.refuse_faults()
        instant = [
            next(offer.row.number for offer in step.offers.values() if offer.time == 0)
            for steps in jobs.values()
            for step in steps.values()
            if len(step.offers) > 1 and len({o.time == 0 for o in step.offers.values()}) > 1
        ]
        if instant:
            doubt = f"row {some(instant)}: a time of 0 is taken as instant, not as 'cannot run'"
            context.doubts.append(doubt)
        if repeats:
            rows = some(sorted(set(repeats)))
            context.notes.append(f"rows that repeat an earlier one count once: {rows}")
        return {job: list(steps.values()) for job, steps in jobs.items()}

    def _add(self, step: Step, given: list[tuple[str, Offer]], job: str) -> list[int]:
        """Returns the row, if it only repeats another."""
        repeats = []
        if (
            step.offers
            and step.body.table.is_wide
            and {m: o.time for m, o in given} != {m: o.time for m, o in step.offers.items()}
        ):
            raise InputError(f"conflicts with row {step.row.number}, which has the same operation")
        for machine, offer in given:
            earlier = step.offers.setdefault(machine, offer)
            if earlier is not offer and _holders(earlier) != _holders(offer):
                step.staffed.append((machine, offer))
                continue
            if earlier.time != offer.time:
                raise InputError(
                    f"conflicts with row {earlier.row.number}: job {quote(job)}, operation "
                    f"{quote(step.key)} takes {offer.time} on machine {quote(machine)} here, "
                    f"and {earlier.time} there"
                )
            if earlier.row.number != offer.row.number:
                if not any(map(str.isdigit, step.key)):
                    raise InputError(
                        f"job {quote(job)} has {quote(step.key)} twice, which may be a slip "
                        "or a second pass; delete the row, or number the operations under Seq"
                    )
                repeats.append(offer.row.number)
        return repeats

    def _in_order(self, body: Body, jobs: Jobs, entries: list[Entry]) -> Jobs:
        """Jobs sort by name, so that the order of the rows changes nothing."""
        if body.table.kind == "options" and len(self.bodies) > 1:
            return jobs
        unnumbered = set()
        for job, steps in jobs.items():
            if order := operation_key({identity(step.key) for step in steps}):
                steps.sort(key=lambda step: order(identity(step.key)))
            else:
                unnumbered.add(folded(job))
        if unnumbered:
            self._require_runs(body, [e for e in entries if folded(e.job) in unnumbered])
            self.context.notes.append(
                "operations have names and no numbers, so they run in the order of their rows"
            )
        names = sorted(jobs, key=lambda job: (natural(jobs[job][0].cell("rank")), natural(job)))
        return {job: jobs[job] for job in names}

    def _require_runs(self, body: Body, entries: list[Entry]) -> None:
        """Where only the rows give the order, a name that comes back may be a new operation."""
        current: dict[str, str] = {}
        runs = Counter[tuple[str, str]]()
        for row, job, step in entries:
            key = folded(job), identity(step)
            runs[key] += current.get(key[0]) != key[1]
            current[key[0]] = key[1]
            if runs[key] > 1:
                cause = (
                    f"job {quote(job)} comes back to {quote(step)}, so the order of its operations "
                    "is unclear; number them in a column, and name it with --operation-column"
                )
                self.context.fault(body, row, cause)
                self.context.refuse_faults()

    def _join(self, options: list[tuple[Body, Jobs]]) -> None:
        """By the operation's id; or by job and step; or by the job alone, for any of its steps."""
        found: dict[tuple[str, str], dict[str, Offer]] = {}
        for body, jobs in options:
            by = "operation id" if body.has("operation id") else "step"
            for job, steps in jobs.items():
                for step in steps:
                    key = loosely(job), identity(step.cell(by))
                    found.setdefault(key, {}).update(step.offers)
        unused = set(found)
        for job, step in ((job, step) for job, steps in self.jobs.items() for step in steps):
            owners = [loosely(name) for name in (job, step.cell("product"), ANY_JOB) if name]
            names = [step.cell(meaning) for meaning in ("operation id", "step", "name")]
            keys = [(j, identity(name)) for name in (*filter(None, names), "") for j in owners]
            if match := next(filter(found.__contains__, keys), None):
                unused.discard(match)
                _take(step, found[match], is_for_any_step=not match[1])
        if lacking := sorted(" ".join(key).strip("* ") for key in unused):
            self.context.notes.append(f"options that no step of the routings has: {some(lacking)}")


def _holders(offer: Offer) -> list[str]:
    return [offer.row.at(column.number) for column in offer.body.table.of("operator", "tool")]


def _take(step: Step, options: dict[str, Offer], is_for_any_step: bool) -> None:
    own = step.offers
    usual = next(iter(own.values()), None)  # its time serves where an option has none
    named = [machine for machine in own if machine != ANY_MACHINE]
    step.within = named if is_for_any_step else ()
    step.offers = {}
    for machine, offer in options.items():
        for name in named if machine == ANY_MACHINE and named else [machine]:
            # Options for an operation wherever it comes give way to its routing's own time.
            is_default = usual and usual.time is not None and not named and not offer.body.table.key
            takes_own = offer.time is None or (is_default and len(options) == 1)
            step.offers[name] = own.get(name, usual or offer) if takes_own else offer


def _require_one_name(step: Step, row: Record) -> None:
    """A second column of names must not tell apart what the first one has put together."""
    here = step.body.cell(row, "name")
    there = step.cell("name")
    if here and there and folded(here) != folded(there):
        raise InputError(
            f"it has the same operation as row {step.row.number}, but another "
            f"{step.body.columns['name']}; name the right column with --operation-column"
        )


def _label(body: Body, jobs: Jobs) -> None:
    steps = [(place, step) for own in jobs.values() for place, step in enumerate(own, 1)]
    meanings = ["name", "operation id", "step"]
    if body.has("name") and all(step.cell("step") == str(place) for place, step in steps):
        meanings = ["name"]  # merely counted, so the count is no label
    for _, step in steps:
        cell = next(filter(None, map(step.cell, meanings)), None)
        step.label = as_label(cell) if cell else None


def field_of(step: Step, meaning: str) -> tuple[Record, str]:
    """It may stand in any of the operation's rows, but they must agree."""
    body = step.body
    given = {cell: row for row in step.rows if (cell := body.cell(row, meaning))}
    if len(given) > 1:
        raise InputError(f"the rows of this operation differ in {body.columns[meaning]}")
    row = next(iter(given.values()), step.row)
    return row, body.cell(row, meaning) if meaning in (
        "material date",
        "pinned start",
    ) else body.name(row, meaning)
