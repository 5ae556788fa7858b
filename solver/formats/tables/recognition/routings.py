"""The columns of routings and options: whose operation a row is, where it runs, and how long."""

import re
from collections import defaultdict

from solver.errors import quote
from solver.formats.files import Misplaced
from solver.formats.hints import Hints
from solver.formats.tables.cells.labels import split_labels
from solver.formats.tables.cells.names import folded, same
from solver.formats.tables.cells.words import squeeze, status_in
from solver.formats.tables.map.tables import Column, Evidence, Score, Table
from solver.formats.tables.recognition import columns, evidence, scoring, shapes
from solver.formats.tables.recognition.evidence import candidates, claim, free, is_named
from solver.model.shop import times

_OF_THE_JOB = ("due", "release", "priority", "weight")
_OF_THE_ROW = ("quantity", "after", "setup", "family", "wait", "unbroken", "count")
# Among a wide table's machines, any other could be a machine's name: Cooling, or Preparation.
_NO_MACHINES = (*_OF_THE_JOB, "quantity", "done", "remaining", "material date")


def guess(table: Table, hints: Hints) -> None:
    """Gives columns their meanings. Whether those make a table of routings is asked later."""
    if shape := shapes.find(table, table.layout or hints.layout):
        for column, meaning in shape.meanings.items():
            column.mean(meaning, shape.why)
        if shape.layout:
            table.doubts += [shape.doubt] if shape.doubt and not table.layout else []
            table.given.setdefault("layout", shape.layout)
    _machines_and_times(table, hints)
    _key(table)
    _step(table)
    _extras(table)
    _orders_apart(table, hints)


def _is_long(table: Table) -> bool:
    return bool(table.of("machine", "group", "route", "can run"))


def _machines_and_times(table: Table, hints: Hints) -> None:
    told = table.of("machine")
    if len(told) > 1 and not table.of("time") and all(c.profile.has_numbers for c in told):
        for column in told if table.layout != "flow" or table.why == "the map says so" else ():
            column.meaning = "time"  # a column per machine
    if not ({"machine", "time"} & hints.columns.keys() or table.of("machine", "time", "route")):
        for column, meaning in shapes.alternative_pairs(table).items():
            column.mean(meaning, "machines and times stand in pairs")
    found = {sense: candidates(table, sense) for sense in ("machine", "time")}
    # SAP heads a standard value "Machine", beside the work center.
    if (
        len(found["machine"]) > 1
        and not found["time"]
        and not table.of("time")
        and found["machine"][0].profile.has_numbers
        and found["machine"][1].profile.has_text
    ):
        found["time"] = [found["machine"].pop(0)]
        found["time"][0].senses = {"time": Score(Evidence.WORDS)}
    has_machines = found["machine"] or _is_long(table) or "machine" in table.given
    found["time"] = found["time"] or (candidates(table, "labour") if has_machines else [])
    is_long = has_machines and (found["time"] or table.of("time"))
    for meaning, own in found.items():
        scores = [column.score(meaning) for column in own[:2]]
        is_settled = table.of(meaning) or meaning in table.given or table.of("route", "can run")
        if is_settled or not own or not (is_long or scores[0].is_sure):
            continue
        if len(own) > 1 and scores[0] == scores[1] and not _take_turns(own[0], own[1]):
            raise table.refusal(
                f"two columns could hold the {meaning}; name one with --{meaning}-column", True
            )
        own[0].mean(
            meaning, evidence.why(own[0], meaning if meaning in own[0].senses else "labour")
        )


def _take_turns(a: Column, b: Column) -> bool:
    """As a rate and a fixed time do."""
    is_fixed = a.words.say("fixed") != b.words.say("fixed")
    return is_fixed or not any(
        x and y for x, y in zip(a.profile.cells, b.profile.cells, strict=True)
    )


def _key(table: Table) -> None:
    if table.key is None or (table.key.is_told and table.key.meaning == "product"):
        named = [c for c in candidates(table, "order") if is_named(c, "order")]
        found = [*named, *candidates(table, "order"), *candidates(table, "routing")]
        found = [c for c in found if not c.profile.is_empty] if len(set(found)) > 1 else found
        found = [c for c in found if not table.key or "product" not in c.senses]
        for column in found[:1]:
            sense = "order" if "order" in column.senses else "routing"
            is_product = "product" in column.senses and not column.score("order").is_told
            column.mean("product" if is_product else sense, evidence.why(column, sense))
    if table.key is None:
        has_steps = _is_long(table) or evidence.has(table, "sequence")  # or numbers may be times
        claim(table, "product", only=lambda c: has_steps or not c.profile.has_numbers)
    claim(table, "rank")


def _step(table: Table) -> None:
    is_sure = _is_long(table) or table.of("time")
    steps, sequences = (
        [c for c in candidates(table, sense) if is_sure or c.score(sense).is_clear]
        for sense in ("step", "sequence")
    )
    if not steps and not sequences and table.key:
        # Beside a job's column, a bare "order" is the order of its operations, if nothing else is.
        sequences = [column for column in free(table) if squeeze(column.heading) == "order"]
        steps = [] if sequences else _work_orders(table)
    if steps and steps[0].score("step").is_told:
        sequences = []
    if steps:
        sequences = [
            column
            for column in sequences
            if is_named(column, "sequence") or evidence.is_alike_within(steps[0], table.key, column)
        ]
        numbered = [column for column in steps[1:] if column.profile.has_numbers]
        if not sequences and numbered and steps[0].profile.has_text:
            sequences = [] if steps[0].score("step").is_told else numbered[:1]
    found = list(dict.fromkeys([*sequences[:1], *steps]))
    if found and not table.of("step") and not (table.of("operation id") and not sequences):
        found.pop(0).mean("step", "its heading names the operations or their order")
    if not (step := table.first("step", "operation id")) or table.of("name"):
        return
    found += [*candidates(table, "name"), *candidates(table, "label")]
    found += [] if step.profile.has_text else candidates(table, "description")
    found.sort(key=lambda c: (not {"name", "step"} <= c.words.concepts, c.words.say("id")))
    for column in (column for column in found if not column.meaning):
        if is_named(column, "step") or _names_steps(column, step):
            column.mean("name", "it names each step")
            return


def _names_steps(column: Column, step: Column) -> bool:
    key = column.table.key
    is_of_the_job = not column.words.say("step") and evidence.is_alike_within(column, key)
    return (
        column.profile.has_text
        and column.profile.cells.count("") < len(column.profile.cells) / 2
        and evidence.is_alike_within(column, key, step)
        and not is_of_the_job
    )


def _work_orders(table: Table) -> list[Column]:
    """In Odoo, a manufacturing order's operations are its work orders."""
    key = table.key
    orders = [c for c in table.columns if c.senses.keys() & {"order", "id"} and c.profile.has_text]
    inner = [c for c in orders if squeeze(c.heading).endswith(("workorder", "workorders"))]
    outer = [c for c in orders if c not in inner and "product" not in c.senses]
    if not (key and inner and outer) or key.is_told or key.score("order").is_told:
        return []
    repeats = not inner[0].profile.is_key or not outer[0].words.say("order")
    is_odoo = re.search("(?i)manufacturing|production|^mo\\b", outer[0].heading)
    if evidence.is_alike_within(inner[0], outer[0]) or not (repeats or is_odoo):
        return []
    key.mean("", "")
    outer[0].mean("order", "its rows are its work orders")
    return inner[:1]


def _extras(table: Table) -> None:
    is_long = _is_long(table) or (bool(table.of("time")) and not table.is_wide)

    def counts(column: Column, sense: str) -> bool:
        if is_named(column, sense) or scoring.is_named(
            column.heading, "remark"
        ):  # such as "Material"
            return is_named(column, sense)
        is_clear = column.score(sense).is_clear
        if not (is_long or column.profile.has_text or (is_clear and sense in _NO_MACHINES)):
            return False
        if sense == "after":
            return is_clear or bool(evidence.joined_to(column, table.of("step", "name", "machine")))
        return sense != "family" and (
            sense not in _OF_THE_JOB or evidence.is_alike_within(column, table.key)
        )

    if table.of("order", "routing"):
        product = claim(
            table, "product", only=lambda c: counts(c, "product") and "component" not in c.senses
        )
        key = table.key
        if (
            product
            and key
            and key.profile.is_full
            and not key.score("order").is_told
            and product.score("order").is_sure
        ):
            _refuse_rivals(key, product)
    for column in candidates(table, "release") if table.key else ():
        if not evidence.is_alike_within(column, table.key) and (
            is_long or column.profile.has_dates
        ):
            claim(table, "material date", "release", only=lambda other: other is column)  # noqa: B023
    for sense in (
        *_OF_THE_JOB,
        *_OF_THE_ROW,
        "done",
        "remaining",
        "material date",
        "base quantity",
    ):
        found = [column for column in candidates(table, sense) if counts(column, sense)]
        if found and not table.of(sense):
            if len(found) > 1 and all(is_named(column, sense) for column in found[:2]):
                raise table.refusal(
                    f"two columns could hold the {sense}; leave one out with --ignore-column", True
                )
            found[0].mean(sense, evidence.why(found[0], sense))
    for column in candidates(table, "unit"):
        if is_named(column, "unit"):
            column.mean("unit", evidence.why(column, "unit"))
    if len(table.of("machine")) == 1:
        _stand_ins(table)
    _statuses(table)
    claim(table, "speed", only=lambda column: is_long and scoring.is_a_factor(column))


def _stand_ins(table: Table) -> None:
    """A blank machine or time is taken from another column of its kind."""
    for own, spare in (("machine", "group"), ("time", "spare time")):
        main = table.first(own)
        for column in candidates(table, own) if main and not main.score(own).is_told else ():
            adds_up = main and any(c.words.say("fixed") for c in (main, column))
            if main and (adds_up or not main.profile.is_full) and not column.profile.is_empty:
                column.mean(spare, f"it stands in where {main} is blank")


def _statuses(table: Table) -> None:
    columns.statuses(table)
    key = table.key
    found = [column for column in table.of("status") if not column.is_told]
    if key is None or not table.first("step", "name"):
        return
    for column in found:
        jobs = [name for name, _ in evidence.filled_down(table, key)]
        # Odoo and ERPNext give an order's own fields in the first of its rows only.
        in_firsts = [bool(cell) for cell in column.profile.cells] == list(
            map(bool, key.profile.cells)
        )
        is_alike = evidence.is_alike_within(column, key) and column.profile.is_full
        if _runs_where_pieces_are_done(column):
            continue
        if len(set(jobs)) < len(jobs) and (is_alike or (in_firsts and not key.profile.is_full)):
            claim_it = not table.of("order status") and not column.words.say("step")
            column.mean(
                "order status" if claim_it else "status", "it is the same for a whole order"
            )


def _runs_where_pieces_are_done(status: Column) -> bool:
    """Then it is each step's own status, though all steps of an order have the same."""
    done = status.table.first("done")
    pairs = zip(status.profile.cells, done.profile.cells, strict=True) if done else ()
    pieces = [count for cell, count in pairs if status_in(cell) == "running"]
    return bool(pieces) and all(count.strip("0.,-") for count in pieces)


def _orders_apart(table: Table, hints: Hints) -> None:
    """Two orders of one part are two jobs, though another column must tell them apart."""
    key = table.key
    step = table.first("step")
    if key is None or key.is_told or "job" in hints.columns:
        return
    for column in free(table)[:60]:
        is_order = "order" in column.senses and "product" not in column.senses
        is_order |= "id" in column.senses and not column.profile.is_key
        if scoring.is_figure(column.heading) or (
            column.profile.has_numbers and not _is_long(table)
        ):
            continue
        if not (column.profile.is_full or (is_order and column.profile.cells[:1] != [""])):
            continue
        if column.senses and not column.senses.keys() & {"order", "id"}:
            continue
        routes = defaultdict[tuple[str, str], set[str]](set)
        rows = zip(
            evidence.filled_down(table, key), evidence.filled_down(table, column), strict=True
        )
        for place, ((job, row), (other, _)) in enumerate(rows):
            routes[job, other].add(row.at(step.number) if step else str(place))
        each_in_one_job = len({other for _, other in routes}) == len(routes)
        twins = len({(job, frozenset(route)) for (job, _), route in routes.items()}) < len(routes)
        splits = len({job for job, _ in routes}) < len(routes)
        if is_order and key.meaning == "product":
            twins = splits
        elif len(routes) == len(table.sample):
            continue
        if not (each_in_one_job and twins):
            if splits and column.score("order").is_sure:
                _refuse_rivals(key, column)
            continue
        if not is_order:
            raise table.refusal(
                f"a {key} has its whole route twice, under unlike {column}. For two jobs, "
                f"say --job-column {column}; for one, --ignore-column {column}"
            )
        table.notes.append(f"each {column} is a job. For a job per {key}, say --job-column {key}")
        key.mean("" if table.of("product") and key.meaning != "product" else "product", key.why)
        column.mean("order", f"it tells apart the orders of one {key}")
        return


def _refuse_rivals(key: Column, other: Column) -> None:
    firsts: dict[str, tuple[int, str]] = {}
    for name, row in evidence.filled_down(key.table, key):
        number, cell = firsts.setdefault(name, (row.number, folded(row.at(other.number))))
        if cell and row.at(other.number) and cell != folded(row.at(other.number)):
            raise Misplaced(
                key.table.sheet.place(row.number),
                f"it has the same job as row {number}, but another {other}; "
                "name the right column with --job-column",
            )


def require_header(table: Table, hints: Hints) -> None:
    cells = table.header.cells
    is_known = any(column.senses or column.is_told for column in table.columns)
    if not is_known and cells[0] and sum(map(times.is_number, cells)) >= max(1, len(cells) // 2):
        raise table.refusal(
            "no header is recognised; add one above the rows, such as job, operation, machine, time"
        )
    for role, name in hints.columns.items():
        if not any(same(name, cell) for cell in cells):
            raise table.refusal(f"there is no column {quote(name)} for the {role}", True)


def settle_keys(table: Table) -> None:
    """Where no heading names the job or the step, the cells may."""
    first = table.columns[0]
    # pandas names a blank heading "Unnamed: 0".
    is_headless = (not first.heading or squeeze(first.heading) == "unnamed0") and not first.meaning
    step = table.first("step", "operation id")
    if table.key is None and is_headless and not first.profile.is_empty:
        counted = ([str(n + k) for n in range(len(first.profile.cells))] for k in (0, 1))
        labels = list(filter(None, first.profile.cells))
        if step and first.profile.cells not in counted:
            first.mean("order", "it is the first column, and has names")
        elif not step:
            is_step = split_labels(labels) or re.match(r"(?i)o\d|op|step|工序", labels[0])
            first.mean("step" if is_step else "order", "it stands down the side of a grid")
            step = table.first("step")
    if table.key is None and not (step and split_labels(list(filter(None, step.profile.cells)))):
        _key_by_cells(table, step)
    if step is None and table.key and _is_long(table) and table.layout is None:
        _step_by_cells(table, table.key)


def _key_by_cells(table: Table, step: Column | None) -> None:
    unnamed = [c for c in free(table)[:20] if c.senses.keys() <= {"id", "label"}]
    counting = (c for c in unnamed if any(evidence.counts_up_within(c, key) for key in unnamed[:3]))
    if step := step or next(counting, None):
        found = [column for column in unnamed if evidence.counts_up_within(step, column)]
        found = found or [c for c in unnamed if "id" in c.senses and not c.profile.is_key]
    else:
        found = [c for c in unnamed if c.profile.is_key and (c.senses or c.number == 0)]
        found = found[:1] if _is_long(table) and table.of("time") else []
    if len(found) == 1 or (found and "id" in found[0].senses):
        found[0].mean("order", "its cells tell the jobs apart")
        table.notes.append(f"{found[0]} is taken for the job; --job-column names another")
    elif table.kind != "options":
        along_the_top = all(re.search(r"\d$", name) for name in table.header.cells[1:])
        if table.of("machine") and not table.of("time") and not step and along_the_top:
            raise table.refusal("the jobs seem to run along the top; give each job a row", True)
        raise table.refusal("no job column is recognised; name it with --job-column", True)


def _step_by_cells(table: Table, key: Column) -> None:
    if table.of("route") or table.kind == "options":
        return
    for column in free(table)[:60]:
        heading = column.heading
        is_known = scoring.is_figure(heading) or scoring.may_be_figure(heading) or not heading
        is_known |= scoring.is_named(heading, "remark") or scoring.is_counter(heading)
        if (
            evidence.counts_up_within(column, key)
            and column.senses.keys() <= {"id", "count"}
            and (not is_known or "id" in column.senses)
        ):
            column.mean("step", "it counts up within each job")
            return
        if is_known or (column.senses or evidence.is_alike_within(column, key)):
            continue
        pairs = {(job, row.at(column.number)) for job, row in evidence.filled_down(table, key)}
        if column.profile.has_text and len(pairs) == len(table.sample):
            continue  # whatever it is, no two rows are one operation
        if not split_labels(list(filter(None, key.profile.cells))) or key.profile.is_key:
            raise table.refusal(
                "no operation column is recognised; name it with --operation-column"
            )


def side_by_side(table: Table) -> None:
    """Rows of one step are a choice of machines, unless a later step waits for each of them."""
    after = table.first("after")
    machine = table.first("machine")
    if after and machine and machine.profile.has_text and table.layout is None:
        by_machine = after.profile.share_among(machine.profile.names) > 0.8
        if by_machine and not evidence.joined_to(after, table.of("step", "name", "order")):
            table.given["layout"] = "parallel"
