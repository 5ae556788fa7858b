"""Finding a table's header, and what each of its columns holds."""

import re
from collections import defaultdict
from collections.abc import Sequence
from dataclasses import dataclass, field

from solver import limits
from solver.errors import InputError, quote, some
from solver.formats.files import Misplaced
from solver.formats.hints import Hints
from solver.formats.tables import headings, vocabulary
from solver.formats.tables.cells import Row
from solver.model.shop import times

# What a routing table may carry beside its four roles.
EXTRAS = (
    *("quantity", "due", "release", "priority", "weight", "product", "after"),
    *("setup", "family", "wait", "unbroken", "unit", "count"),
)


@dataclass
class Layout:
    """Columns count from 0. A long table has `pairs`, and a wide one has `machines`."""

    header: Row
    job: int | None = None  # None where the operation's label names the job too
    operation: int | None = None
    operation_name: int | None = None
    rank: int | None = None
    rival_jobs: list[int] = field(default_factory=list)
    pairs: list[tuple[int, int | None]] = field(default_factory=list)  # machine, time
    machines: list[int] = field(default_factory=list)
    unused: list[int] = field(default_factory=list)
    extras: dict[str, int] = field(default_factory=dict)  # quantity, due and so on, by role
    spares: dict[int, list[int]] = field(
        default_factory=dict
    )  # stand in for a blank machine or time
    borrowed: dict[tuple[int, int], int] = field(
        default_factory=dict
    )  # by row and column: which did


def same(a: str, b: str) -> bool:
    return a.casefold().split() == b.casefold().split()


def roles_in(cells: Sequence[str], hints: Hints) -> dict[str, list[tuple[float, int]]]:
    """For each role, the columns that could have it, as (rank, column), the likeliest first."""
    roles, further = defaultdict(list), defaultdict(list)
    for column, name in enumerate(cells):
        told = [role for role, wanted in hints.columns.items() if same(wanted, name)]
        if any(same(name, ignored) for ignored in hints.ignore_columns):
            continue
        found = (told[0], -1.0) if told else vocabulary.role_of(name)
        if not (told or hints.as_at_first):
            found = None if headings.role_of(name) == "count" else found
            if not found and (other := headings.further_role(name)):
                further[other[0]].append((other[1], column))
        if found and (told or found[0] not in hints.columns):
            roles[found[0]].append((found[1], column))
    # Beside columns of machines, "Line" or "Run time" alone does not make the table a long one.
    is_long = {"machine", "time"} <= {*roles, *further}
    for role in further.keys() - roles.keys() - hints.columns.keys():
        if is_long or role in ("job", "operation"):
            roles[role] = further[role]
    return {role: sorted(columns) for role, columns in roles.items()}


def recognised(cells: Sequence[str], hints: Hints) -> int:
    return len(roles_in(cells[:60], hints))


def _merit(row: Row, hints: Hints) -> float:
    """How much like a header a row looks. 0 for not at all."""
    if len(set(row.cells)) < 2:
        return 0
    roles = roles_in(row.cells[:60], hints)
    # A grid whose corner is empty: operations down the side, machines along the top.
    grid = not row.cells[0] and all(row.cells[1:]) and not times.is_number(row.cells[1])
    return len(roles) + min(len(row.cells), 50) / 100 if roles else 0.5 * grid


def looks_like_table(top: Sequence[Row], hints: Hints) -> bool:
    try:
        return find_layout(top, hints).job is not None
    except InputError:
        return False


def find_layout(top: Sequence[Row], hints: Hints) -> Layout:
    if not top:
        raise InputError("the table is empty")
    index = max(range(len(top)), key=lambda i: _merit(top[i], hints))
    limits.check(max(len(row.cells) for row in top), 2 * limits.MACHINES, "columns")
    header = _joined(top[index], top[index + 1 : index + 2], hints)
    roles, below = roles_in(header.cells, hints), top[index + 1 :]
    if (
        not roles
        and header.at(0)
        and sum(map(times.is_number, header.cells)) >= max(1, len(header.cells) // 2)
    ):
        cause = (
            "no header is recognised; add one above the rows, such as job, operation, machine, time"
        )
        raise Misplaced(f"row {header.number}", cause)
    for role, name in hints.columns.items():
        if role not in roles:
            raise _refusal(header, f"there is no column {quote(name)} for the {role}")
    layout = Layout(header)
    headless = vocabulary.is_blank(header.at(0)) and not (hints.as_at_first or "job" in roles)
    side = [row.at(0) for row in below]
    is_index = side in ([str(n + first) for n in range(len(side))] for first in (0, 1))
    if headless and {"operation", "sequence"} & roles.keys() and any(side) and not is_index:
        roles["job"] = [(0, 0)]  # a first column with names in it, and no heading
    _find_keys(layout, roles)
    taken = {layout.job, layout.operation, layout.operation_name, layout.rank}
    layout.pairs = _pairs(header, roles, hints)
    taken.update(*layout.pairs)
    if not hints.as_at_first:
        taken |= _find_extras(layout, taken, hints)
    if "time" in roles and not layout.pairs:
        raise _no_machines(header, taken)
    for column, name in enumerate(header.cells):
        if column in taken or any(same(name, ignored) for ignored in hints.ignore_columns):
            continue
        is_key = any(column == c for columns in roles.values() for _, c in columns)
        is_counter = vocabulary.is_counter(name)
        # Among a wide table's machines, "Line" may be one of them, and must not go unmentioned.
        if not name or vocabulary.is_harmless(name) or (is_counter and not layout.machines):
            continue
        is_key |= not (hints.as_at_first or hints.layout) and headings.is_no_machine(name)
        if layout.pairs or is_key or is_counter or vocabulary.is_weighty(name):
            layout.unused.append(column)
        else:
            layout.machines.append(column)
    if not layout.pairs and not layout.machines:
        raise _no_machines(header, taken)
    if not (hints.as_at_first or hints.layout) and _is_a_list(layout):
        name = quote(header.at(layout.machines[0]))
        raise _refusal(
            header,
            f"no column holds machines. If {name} is the only one, say --layout alternatives",
        )
    limits.check(len(layout.machines), limits.MACHINES, "machines")
    return layout


def _is_a_list(layout: Layout) -> bool:
    """Of orders or stock: it has no steps, and among its facts is just one that is not known."""
    names = [layout.header.at(column) for column in layout.machines]
    is_alone = len(names) == 1 and not names[0][-1].isdigit()
    return is_alone and layout.operation is None and bool(layout.unused)


def _find_extras(layout: Layout, taken: set[int | None], hints: Hints) -> set[int | None]:
    own = (
        dict(zip(("machine", "time"), layout.pairs[0], strict=True))
        if len(layout.pairs) == 1
        else {}
    )
    for column, name in enumerate(layout.header.cells):
        if column in taken or any(same(name, ignored) for ignored in hints.ignore_columns):
            continue
        role, (kind, _) = (
            headings.role_of(name),
            vocabulary.role_of(name) or headings.further_role(name) or ("", 0),
        )
        if role in EXTRAS:
            if layout.extras.setdefault(role, column) != column and role != "product":
                raise _refusal(
                    layout.header,
                    f"two columns could hold the {role}; leave one out with --ignore-column",
                )
        elif (main := own.get(kind)) is not None and kind not in hints.columns:
            layout.spares.setdefault(main, []).append(column)
    return {*layout.extras.values()}


def _no_machines(header: Row, taken: set[int | None]) -> Misplaced:
    """The flag is named only if some column could be meant by it."""
    others = [name for c, name in enumerate(header.cells) if c not in taken and name]
    if all(vocabulary.is_harmless(name) or headings.is_no_machine(name) for name in others):
        return _refusal(header, "no column holds machines, so this is no table of routings")
    return _refusal(header, "no machine column is recognised; name it with --machine-column")


def _refusal(header: Row, cause: str) -> Misplaced:
    columns = some([quote(name) for name in header.cells])
    return Misplaced(f"row {header.number}", f"{cause}. The columns are {columns}")


def _joined(upper: Row, below: Sequence[Row], hints: Hints) -> Row:
    """A header on two rows: "Machines" or "Time" above, and the machines' names beneath it."""
    roles = roles_in(upper.cells, hints)
    keys = [column for role in ("job", "operation") for _, column in roles.get(role, [])]
    for lower in below:
        if keys and all(lower.at(c) in ("", upper.at(c)) for c in keys):
            spanned = [c for c, name in enumerate(lower.cells) if name and c not in keys]
            if len({upper.at(c) for c in spanned} - {""}) < len(spanned):
                width = max(len(upper.cells), len(lower.cells))
                return Row(lower.number, [lower.at(c) or upper.at(c) for c in range(width)])
    return upper


def _find_keys(layout: Layout, roles: dict[str, list[tuple[float, int]]]) -> None:
    header = layout.header
    jobs, operations, sequences, ranks = (
        [column for _, column in roles.get(role, [])]
        for role in ("job", "operation", "sequence", "rank")
    )
    # Beside a job column, a bare "order" is the order of its operations, if nothing else is.
    if not operations and not sequences:
        sequences = [c for c in jobs[1:] if vocabulary.squeeze(header.at(c)) == "order"]
    if operations and roles["operation"][0][0] < 0:
        sequences = []
    layout.operation, layout.operation_name, *_ = (*sequences[:1], *operations, None, None)
    layout.job, *_ = (*jobs, None)
    layout.rival_jobs = [c for c in jobs[1:] if c != layout.operation]
    layout.rank, *_ = (*ranks, None)
    if layout.job is None and layout.operation is None:
        if (
            "machine" in roles
            and "time" not in roles
            and all(re.search(r"\d$", n) for n in header.cells[1:])
        ):
            raise _refusal(header, "the jobs seem to run along the top; give each job a row")
        if not vocabulary.is_blank(header.at(0)):
            raise _refusal(header, "no job column is recognised; name it with --job-column")
        layout.operation = 0


def _pairs(
    header: Row, roles: dict[str, list[tuple[float, int]]], hints: Hints
) -> list[tuple[int, int | None]]:
    numbered = [vocabulary.numbered_role(name) for name in header.cells]
    machines, durations = (
        [c for c, found in enumerate(numbered) if found == role] for role in ("machine", "time")
    )
    alternating = all(m < t < m + 2 for m, t in zip(machines, durations, strict=False))
    told = {"machine", "time"} & hints.columns.keys()
    if len(machines) == len(durations) > 1 and alternating and not told:
        return list(zip(machines, durations, strict=True))
    for role in ("machine", "time"):
        ranks = [rank for rank, _ in roles.get(role, [])]
        if len(ranks) > 1 and ranks[0] == ranks[1]:
            raise _refusal(
                header, f"two columns could hold the {role}; name one with --{role}-column"
            )
    if "machine" in roles:
        return [(roles["machine"][0][1], roles["time"][0][1] if "time" in roles else None)]
    return []


def odd_machines(names: Sequence[str]) -> list[str]:
    """Those headings that break the pattern of three or more others, like "Rate" after M1 to M6."""
    odd = [name for name in names if not re.search(r"\d", name)]
    patterns = {re.sub(r"\d+", "", name).casefold() for name in names if name not in odd}
    return odd if len(patterns) == 1 and len(names) - len(odd) > max(2, 2 * len(odd)) else []
