"""Which of the tables are the routings, and which give options for them."""

from solver.errors import InputError, some
from solver.formats.hints import Hints
from solver.formats.tables.cells import units
from solver.formats.tables.map.tables import Table, of_kind
from solver.formats.tables.recognition import evidence, kinds, scoring
from solver.formats.tables.recognition.evidence import free, has, joined_to


def choose_routings(tables: list[Table], hints: Hints) -> None:
    """Afterwards there are routings or options, and no table is of the kinds STEPS or TIMES."""
    _find_options(tables)
    _find_times_by_machine(tables)
    whole = of_kind(tables, "routings")
    if len(whole) > 1:
        _tell_apart(whole, tables)
    if not of_kind(tables, "routings"):
        _find_routings(tables, hints)
    whole = of_kind(tables, "routings")
    guessed = [table for table in whole if not table.is_told]
    if guessed and len(guessed) < len(whole):
        for table in guessed:
            table.be("", "")
    elif len(guessed) > 1 and not _are_own_and_usual(guessed, tables):
        raise InputError(
            f"several sheets could hold the jobs: {some([t.sheet.name for t in whole])}; "
            "name one with --sheet, or leave the others out with --ignore-sheet"
        )
    for table in of_kind(tables, kinds.STEPS):
        says_more = has(table, "status", "done", "remaining")
        if says_more and is_by_order(table) and not has(table, "from", "actual", "date"):
            table.be("progress", "it says how far each order's operations are")
    for table in of_kind(tables, kinds.STEPS, kinds.TIMES, kinds.GRID):
        table.be("", "")


def is_by_order(table: Table) -> bool:
    return any(scoring.fits(c, "order") and "product" not in c.senses for c in table.columns)


def _has_key(table: Table) -> bool:
    return has(table, "order", "product", "routing", surely=True)


def _has_steps(table: Table) -> bool:
    return has(table, "step", "sequence", "operation id", surely=True)


def _find_options(tables: list[Table]) -> None:
    """A table of operations that lacks machines or times, and another that has those for it."""
    for steps in of_kind(tables, kinds.STEPS, "routings"):
        is_whole = has(steps, "machine") and has(steps, "time")
        if not (_has_key(steps) and _has_steps(steps)) or steps.kind == "options":
            continue
        for other in of_kind(
            tables, "routings", "options", kinds.STEPS, kinds.TIMES, "", "machines"
        ):
            if other is steps or (other.is_told and other.kind != "options"):
                continue
            says_so = other.title.say("eligible") or other.kind == "options"
            is_wide = other.kind == kinds.STEPS and not has(other, "time") and not _has_key(other)
            repeats = not any(c.profile.is_key for c in other.columns if scoring.fits(c, "machine"))
            offers = (
                has(other, "machine") and repeats and (has(other, "time") or has(steps, "time"))
            )
            if (is_whole and not says_so and _has_key(other)) or not (offers or is_wide or says_so):
                continue
            if (
                _has_key(other)
                and _has_steps(other)
                and has(other, "time")
                and not says_so
                and (not has(steps, "sequence") or has(other, "sequence"))
            ):
                continue  # it is whole by itself
            if _join_operations(steps, other) or (says_so and _has_key(other)):
                steps.be("routings", "it has each job's operations")
                other.be("options", f"it has machines for the operations of {steps}")


def _find_times_by_machine(tables: list[Table]) -> None:
    """Routings that name only machines, beside a table with one time for each machine."""
    routes = [t for t in of_kind(tables, kinds.STEPS) if has(t, "machine") and not has(t, "time")]
    timed = [
        table
        for table in of_kind(tables, "machines")
        if not table.is_told and any(evidence.is_named(c, "time") for c in table.columns[:60])
    ]
    if len(routes) == len(timed) == 1 and _has_key(routes[0]) and not of_kind(tables, "routings"):
        routes[0].be("routings", "it has each job's operations")
        timed[0].be("options", f"it has a time for each machine of {routes[0]}")


def _join_operations(steps: Table, options: Table) -> bool:
    """Whether the options can be found for each step. A code that both have becomes its id."""
    is_keyed = _has_key(options) and _has_steps(options)
    senses = {"step", "id", "name", "operation id"}
    ours = [c for c in steps.columns[:60] if c.senses.keys() & senses or not c.senses]
    if is_keyed:  # they are joined by step, unless that is a code beside its place and its name
        ours = [
            c for c in ours if c.words.say("id") and has(steps, "sequence") and has(steps, "name")
        ]
    if options.of("operation id"):
        return True
    theirs = [c for c in free(options)[:10] if c.senses.keys() & senses or not c.senses]
    for column in ours:
        if (other := joined_to(column, theirs)) and column.meaning in ("", "operation id"):
            column.mean("operation id", f"its cells are those of {other} in {options}")
            other.mean("operation id", f"its cells are those of {column} in {steps}")
            return True
    return is_keyed


def _tell_apart(whole: list[Table], tables: list[Table]) -> None:
    """Beside true routings, a table with machines and times may be an old plan, or the orders."""
    for table in whole:
        is_a_plan = has(table, "from") and has(table, "to")
        if is_a_plan and not all(has(t, "from") and has(t, "to") for t in whole):
            table.be("ignore", "it has starts and ends, as an earlier plan has")
    whole = of_kind(whole, "routings")
    for table in whole if sum(map(_has_steps, whole)) == 1 else ():
        if not _has_steps(table) and is_by_order(table) and has(table, "quantity", "due"):
            table.be("orders", "it has orders, and another table their operations")
    whole = of_kind(whole, "routings")
    titled = [table for table in whole if table.title.say("routing", "step")]
    for table in whole if len(titled) == 1 and not _are_own_and_usual(whole, tables) else ():
        if table is not titled[0] and table.header.cells != titled[0].header.cells:
            table.be("", "")


def _are_own_and_usual(whole: list[Table], tables: list[Table]) -> bool:
    """One has the products' routings, and the other those of single orders."""
    by_order = sorted(is_by_order(table) and _has_steps(table) for table in whole)
    return by_order == [False, True] and bool(of_kind(tables, "orders"))


def _could_be_wide(table: Table) -> bool:
    unknown = [c for c in free(table)[:200] if not c.senses or c.words.say("trade")]
    is_keyed = has(table, "order", "product") or not table.columns[0].heading
    return is_keyed and any(column.profile.has_durations for column in unknown)


def _find_routings(tables: list[Table], hints: Hints) -> None:
    """With no table that is clearly them: whatever could be, or else one whose error will help."""
    if of_kind(tables, "options") and not of_kind(tables, kinds.STEPS):
        return
    steps = of_kind(tables, kinds.STEPS)
    timed = [table for table in of_kind(tables, "orders") if has(table, "time")]
    rated = [t for t in of_kind(tables, kinds.TIMES, "machines", "products") if _has_rate(t)]
    for found in (
        [t for t in steps if has(t, "machine", "time") or _could_be_wide(t)],
        [t for t in of_kind(tables, kinds.GRID) if _could_be_wide(t)],
        timed,
        [t for t in of_kind(tables, "", "products") if _could_be_wide(t) and not rated],
        steps,
    ):
        titled = [table for table in found if table.title.say("routing", "step")]
        for table in titled or found:
            table.be("routings", "no other table has the operations")
        if of_kind(tables, "routings"):
            return
    if len(rated) == 1 and of_kind(tables, "orders"):
        rated[0].be("options", "it says how fast the products are made")
        return
    rest = [t for t in of_kind(tables, "", kinds.GRID, kinds.TIMES) if len(t.columns) > 1]
    rest = rest or [t for t in of_kind(tables, "orders") if _could_be_wide(t) and not t.is_told]
    has_work = any(
        has(table, "time", "machine", "step") or _could_be_wide(table) for table in tables
    )
    if not (rest and has_work):
        listed = [f"{table.sheet.name} ({table.kind or 'unknown'})" for table in tables]
        raise InputError(f"no sheet holds routings, with machines and times: {some(listed)}")
    best = max(rest, key=lambda table: sum(bool(column.senses) for column in table.columns))
    best.be("routings", "no other table could have the operations")


def _has_rate(table: Table) -> bool:
    return any(
        units.in_heading(c.heading).per == "piece" for c in evidence.candidates(table, "time")
    )


def choices_or_steps(table: Table, tables: list[Table], hints: Hints) -> None:
    """With no column of steps, a product's rows are its route, or its choice of machines."""
    key = table.key
    if table.is_wide or table.of("step", "operation id", "route", "can run") or table.layout:
        return
    if key is None or table.kind != "routings":
        return
    is_rate = any(units.in_heading(column.heading).is_rate for column in table.of("time"))
    is_listed = table.title.say("eligible") or (is_rate and len(tables) > 1)
    if hints.layout == "alternatives":
        table.given["layout"] = "alternatives"
    elif is_listed and not table.title.say("routing", "step") and not table.is_told:
        table.be("options", "it lists the machines that can make each product")
        if not table.title.say("eligible") and not hints.layout:
            table.doubts.append(
                f"each product needs only one of its machines in {table}. "
                "If it visits them in turn, "
                "say --layout flow"
            )
        if hints.layout == "flow":
            table.be("routings", "a flag says so")
