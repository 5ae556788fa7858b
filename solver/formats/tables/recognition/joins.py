"""What the tables show only together: a column whose cells are among another's is a join."""

import re

from solver.errors import InputError
from solver.formats.tables.cells.names import loosely, same, split_machines
from solver.formats.tables.map.tables import Column, Evidence, Score, Table, of_kind
from solver.formats.tables.recognition import columns, evidence, kinds
from solver.formats.tables.recognition.choice import is_by_order
from solver.formats.tables.recognition.evidence import free, has, joined_to

_MOVING = re.compile(r"transport|transfer|travel|move|运输|搬运")
_CHANGING = re.compile(r"change|setup|set-up|clean|换")


def find_keys(tables: list[Table]) -> None:
    """Where steps have no key by any heading, it is the column that other tables have too."""
    keys = ("order", "product", "routing")
    for steps in (
        t for t in tables if has(t, "step", "sequence") and not has(t, *keys, surely=True)
    ):
        others = [t for t in tables if t is not steps and has(t, "quantity", "due", "time")]
        for column in (column for column in free(steps)[:20] if not column.senses):
            twins = [
                other
                for table in others
                for other in free(table)[:20]
                if same(other.heading, column.heading) and joined_to(other, [column])
            ]
            if any(has(twin.table, "quantity", "due") for twin in twins):
                for each in (column, *twins):
                    each.senses = {"product": Score(Evidence.WORDS)}
                break


def find_machines(table: Table, tables: list[Table]) -> None:
    """Under an unknown heading, the routings may name what the table of machines lists."""
    lists = [t for t in of_kind(tables, "machines", "") if len(t.columns) > 1 or t.kind]
    theirs = [
        c for t in lists for c in t.columns[:20] if c.profile.has_text and c.meaning != "ignore"
    ]
    ours = [c for c in table.columns[:60] if c.meaning in ("", "name", "step") and not c.is_told]
    ours.sort(key=lambda column: (bool(column.meaning), "remark" in column.senses))
    for column in ours:
        other = joined_to(column, theirs, 0.9) if column.profile.is_full else None
        if other and (other.table.kind or (column.senses.keys() & {"group", "class"})):
            column.mean("machine", f"its cells are among those of {other} in {other.table}")
            other.table.be("machines", f"it lists what {column} names")
            return


def machine_names(tables: list[Table], separator: str | None) -> set[str]:
    """Those that the routings and the options name."""
    names = set[str]()
    for table in of_kind(tables, "routings", "options"):
        headed = table.of("time") if table.is_wide else table.of("can run")
        names.update(column.heading for column in headed)
        for column in table.of("machine", "group"):
            names.update(n for c in column.profile.counts for n in split_machines(c, separator)[0])
        for column in table.of("route"):
            names.update(n for c in column.profile.counts for n in re.split(r"\s*[>→,;(]\s*", c))
    return set(map(loosely, names))


def link_machines(tables: list[Table], wanted: set[str]) -> None:
    """The routings may call machines by their name, their type or their skill."""
    lists = of_kind(tables, "machines")
    for table in lists:
        _tell_counts_from_names(table, wanted)
    known = {n for t in lists for c in t.of("machine", "group") for n in c.profile.names}
    for table in lists:
        others = [column for column in free(table)[:60] if column.profile.has_text]
        best = max(others, key=lambda c: len((wanted - known) & c.profile.names), default=None)
        if best and (wanted - known) & best.profile.names:
            best.mean("group" if table.of("machine") else "machine", "the routings name its cells")
            known |= best.profile.names
    for table in of_kind(tables, "shifts", "downtime", "changeovers"):
        for column in [] if table.of("machine", "group") else free(table)[:60]:
            if column.profile.has_text and column.profile.share_among(wanted | known) > 0.5:
                column.mean("machine", "its cells are machines")
                break


def _tell_counts_from_names(table: Table, wanted: set[str]) -> None:
    """Small numbers beside the names that the routings use count machines, if they repeat."""
    numbers = table.first("machine")
    if not numbers or numbers.is_told or table.of("count") or wanted & numbers.profile.names:
        return
    keys = [c for c in table.columns[:60] if c.profile.is_key and wanted & c.profile.names]
    says_so = numbers.words.say("count") or not numbers.profile.is_key
    if keys and says_so and numbers.profile.mostly(re.compile(r"[1-9]\d?").fullmatch, 1):
        numbers.mean("count", "it has a small number for each work center")
        keys[0].mean("machine", "the routings name its cells")


def link_areas(tables: list[Table]) -> None:
    """A calendar may be for a hall or a line, which only the table of machines explains."""
    theirs = [c for t in of_kind(tables, "machines") for c in free(t)[:60] if c.profile.has_text]
    for table in of_kind(tables, "shifts", "downtime", "changeovers"):
        for column in [] if table.of("machine", "group", "pattern") else free(table)[:60]:
            if column.profile.has_text and (other := joined_to(column, theirs, 1)):
                column.mean("machine", f"its cells are among those of {other} in {other.table}")
                other.mean("group", f"{table} names its cells")
                break


def is_supply(table: Table, tables: list[Table]) -> bool:
    """Whether its orders are for what is bought. A customer's purchase orders are work."""
    has_supplier = any(
        c.words.say("supply") and not c.words.say("order") for c in table.columns[:60]
    )
    others = [t for t in of_kind(tables, "orders") if t is not table and not t.title.say("supply")]
    is_titled = table.title.say("supply")
    return bool((is_titled and (others or has_supplier)) or (has_supplier and others))


def find_orders(tables: list[Table]) -> None:
    """Under unknown headings, they are still a list that names the routings."""
    for table in [t for t in of_kind(tables, "orders", "products", "") if is_supply(t, tables)]:
        table.be("ignore", "it lists what is bought, and no work")
    keys = [table.key for table in of_kind(tables, "routings", "options") if table.key]
    for table in [] if of_kind(tables, "orders") else of_kind(tables, "", "products"):
        is_linked = any(joined_to(column, keys) for column in free(table)[:60])
        says_so = table.title.say("order", "quantity") or has(table, "quantity", "due", "release")
        if is_linked and says_so and not table.title.say("product"):
            table.be("orders", "its rows name the routings")
    found = of_kind(tables, "orders")
    numbered = [table for table in found if is_by_order(table) or table.is_told]
    titled = [table for table in numbered if table.title.say("order") or table.is_told]
    for table in found:
        if table not in (titled or numbered or found) and not any(
            table.header.cells == other.header.cells for other in titled
        ):
            table.be("", "")


def link_orders(tables: list[Table]) -> None:
    """Each order finds its routing: by its own name, by its product, or through the products."""
    routings = [table for table in of_kind(tables, "routings", "options") if table.key]
    keys = [table.key for table in routings if table.key]
    names = {name for key in keys for name in key.profile.names}
    for table in of_kind(tables, "products", "orders") if routings else ():
        links = table.of("order", "product", "routing")
        if any(column.profile.share_among(names) >= 0.5 for column in links):
            continue
        if column := next((c for c in free(table)[:60] if joined_to(c, keys, 0.7)), None):
            meaning = "routing" if table.of("product") else "product"
            if not table.of(meaning):
                column.mean(meaning, "its cells name the routings")
        elif table.kind == "orders" and len(routings) == 1:
            _change_key(routings[0], links)


def _change_key(routings: Table, links: list[Column]) -> None:
    """The orders may know the routings by another of their columns."""
    key = routings.key
    others = [c for c in routings.columns[:60] if c.meaning in ("", "product") and c is not key]
    for link in links if key and not key.is_told and not key.score("order").is_told else ():
        other = joined_to(link, others)
        if key and other and evidence.is_alike_within(other, key):
            key.mean("", "")
            other.mean("order" if link.meaning == "order" else "product", f"the orders' {link}")
            return


def settle_pairs(table: Table, tables: list[Table], machines: set[str]) -> None:
    """Changeovers name families, and transport names machines."""
    if table.kind != kinds.PAIRS:
        return
    if not (table.of("from") and table.of("time")):
        raise table.refusal(
            f"{table} seems to hold changeovers or transport times, but its from, to and time "
            "are not recognised",
            True,
        )
    names = _paired(table)
    sources = of_kind(tables, "routings", "options", "orders", "products")
    own = [c for t in sources for c in t.columns[:60] if c.meaning in _NAME_FAMILIES]
    of_families = len(names & {name for column in own for name in column.profile.names})
    of_machines = len(names & machines)
    corner = table.first("from") if not table.of("to") else None
    text = " ".join([table.sheet.name, *table.header.cells[: corner.number + 1 if corner else 60]])
    moving = bool(_MOVING.search(text.casefold()))
    changing = bool(_CHANGING.search(text.casefold()))
    if moving == changing:
        moving = table.title.say("transport")
        changing = table.title.say("change", "setup")
    if bool(of_machines) != bool(of_families) and not (changing and of_machines):
        moving = of_machines > of_families
    elif moving == changing and names and (of_machines or not _family_column(names, sources)):
        raise table.refusal(
            "these could be changeovers or transport times; name the sheet Changeovers or Transport"
        )
    table.be("transport" if moving else "changeovers", "it has a time from one to another")
    for column in table.of("machine", "group") if moving else ():
        column.mean("", "")


_NAME_FAMILIES = ("family", "product", "order", "routing")


def _paired(table: Table) -> set[str]:
    along = [] if table.of("to") else [column.heading for column in table.of("time")]
    names = {name for column in table.of("from", "to") for name in column.profile.cells}
    return {loosely(name) for name in (*names, *along) if name not in ("", "*")}


def _family_column(names: set[str], tables: list[Table]) -> Column | None:
    """The one that most of these names stand in."""
    found = [c for t in tables for c in t.columns[:60] if c.meaning in ("", *_NAME_FAMILIES)]
    found = [c for c in found if c.profile.has_text or c.senses.keys() & {*_NAME_FAMILIES, "class"}]
    found.sort(key=lambda column: (column.meaning != "family", not column.meaning))
    best = max(found, key=lambda column: len(names & column.profile.names), default=None)
    return best if best and names & best.profile.names else None


def link_families(tables: list[Table]) -> None:
    names = {name for table in of_kind(tables, "changeovers") for name in _paired(table)}
    sources = of_kind(tables, "routings", "options", "orders", "products")
    column = _family_column(names, sources) if names else None
    for table in of_kind(tables, "changeovers") if column else ():
        own = _family_column(_paired(table), sources)
        if column and own and not (own.meaning or own.profile.names & column.profile.names):
            raise table.refusal(
                f"changeovers go by one column, but {table} has them by {own}, and another table "
                f"by {column}. Leave one out with --ignore-sheet, or join the two in one family"
            )
    for other in (c for table in sources for c in table.of("family") if column):
        if not names & other.profile.names and other.profile.counts:
            other.mean("", "")  # the changeovers go by something else
    if column and not column.meaning and not column.table.of("family"):
        column.mean("family", "the changeovers name its cells")
    for table in of_kind(tables, "machines") if names else ():
        for column in [] if table.of("family") else free(table)[:60]:
            is_one = all("," not in cell for cell in column.profile.counts)
            says_so = column.words.say("family", "setup", "product") and not column.words.say(
                "eligible"
            )
            if says_so and is_one and column.profile.share_among(names) == 1:
                column.mean("family", "the changeovers name its cells")


def link_patterns(tables: list[Table]) -> None:
    """Machines and people may name the set of shifts that they work."""
    for shifts in of_kind(tables, "shifts"):
        theirs = shifts.of("pattern") or [c for c in free(shifts)[:20] if not c.profile.is_empty]
        for machines in filter(lambda t: t.is_used, of_kind(tables, "machines", "resources")):
            for column in machines.of("pattern") or free(machines)[:60]:
                is_pattern = "pattern" in column.senses
                other = joined_to(column, theirs, 0.3 if is_pattern else 1)
                if other and (is_pattern or column.profile.has_text) and not shifts.of("machine"):
                    column.mean("pattern", f"its cells are among those of {other} in {shifts}")
                    other.mean("pattern", f"{machines} names its cells")
                    break


def settle_periods(table: Table, tables: list[Table]) -> None:
    """Nothing in it says whether its periods are open or closed."""
    table.be("downtime", "it has periods, and nothing says that they are worked")
    columns.guess(table)
    is_closed = table.of("from") and table.of("to") and not table.of("date")
    if table.of("from") and table.of("date"):
        table.be("", "")
        raise InputError(
            f"the sheet {table} could hold shifts or downtime; name it Shifts or Downtime"
        )
    is_bare = all(column.meaning or not column.heading for column in table.columns)
    is_for_machines = table.of("machine", "group") and (is_closed or (is_bare and table.of("date")))
    if kinds.says_closed(table) is False or not (is_for_machines or (is_bare and is_closed)):
        table.be("", "")
        for column in table.columns:
            column.mean("", "")
    elif not of_kind(tables, "shifts"):
        table.doubts.append(
            f"{table} is taken for downtime; if those are the working hours, name it Shifts"
        )


def link_products(tables: list[Table]) -> None:
    """Options that are a list of machines may name, in one cell each, what those can make."""
    wanted = [c for table in of_kind(tables, "orders") for c in table.of("product")]
    for table in of_kind(tables, "options"):
        for column in [] if table.key or table.of("operation id", "step") else free(table)[:60]:
            if any(joined_to(product, [column], 0.5) for product in wanted):
                column.mean("product", "the orders name its cells")
                break
    for table in of_kind(tables, "products"):
        if not table.of("product") or not table.of("routing", "family", "note"):
            table.be("", "")
            for column in table.columns:
                column.mean("", "")
