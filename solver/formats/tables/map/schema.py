"""The kinds of table, and what the columns of each can mean.

The guess looks for these, a map is checked against them, and the template, a draft's lists and
the tables that hdea writes are made from them.
"""

from typing import NamedTuple


class Meaning(NamedTuple):
    heading: str  # as hdea writes it
    note: str  # for the planner


_WHICH = "A machine or a group. Leave it blank for all machines."
_RESOURCE = {"resource": Meaning("Resource", "A resource, or a group of them.")}
_SCOPE = {"machine": Meaning("Machine", _WHICH), "group": Meaning("Group", _WHICH)}
_UNIT = {"unit": Meaning("Unit", "The unit of a time in the same row.")}
_NOTE = {"note": Meaning("Note", "Shown in the plan's lists and chart.")}
_PROGRESS = {
    "status": Meaning("Status", "open, running, stopped, done, cancelled or hold."),
    "done": Meaning("Quantity done", "Pieces that are done; or with a unit, the time or percent."),
    "remaining": Meaning("Quantity remaining", "Pieces still to do; or with a unit, the time."),
}
_OF_ORDERS = {
    "order": Meaning("Order", "Its name or number. Each is used once."),
    "product": Meaning("Product", "Which routing it follows."),
    "routing": Meaning("Routing", "The routing's own name, where that is not the product's."),
    "quantity": Meaning("Quantity", "Pieces. Times per piece are multiplied by it."),
    "release": Meaning("Release", "It cannot start earlier. Optional."),
    "due": Meaning("Due", "When it is promised. A date alone means the end of that day. Optional."),
    "deadline": Meaning("Hard deadline", "It must be finished by then. Due is only a wish."),
    "priority": Meaning("Priority", "high, medium or low; A, B or C; or numbers, 1 being first."),
    "weight": Meaning("Weight", "What each unit of lateness counts."),
    "after": Meaning("After", "Orders that must be finished first, with commas between."),
    "family": Meaning("Family", "What changeovers go by. Blank is the product, and - is none."),
    **_PROGRESS,
    **_UNIT,
    **_NOTE,
}
_STEP = {
    "step": Meaning("Sequence", "A number. A product's operations run in this order."),
    "operation id": Meaning("Operation id", "What another table calls the operation."),
}
_WHO = "a name or a group from Resources, or several to choose from."
_OF_OPERATIONS = {
    **_OF_ORDERS,
    **_STEP,
    "product": Meaning("Product", "As in Orders."),
    "rank": Meaning("Job rank", "Orders the jobs in the lists, in place of their names."),
    "name": Meaning("Operation", "Its name, which is shown in the plan."),
    "machine": Meaning("Machine", "A machine or a group. For other times, repeat the row."),
    "group": Meaning("Group", "Stands in where the machine is blank."),
    "can run": Meaning("Can run", "A tick says that the machine in the heading can do it."),
    "route": Meaning("Route", "Steps in one cell, as in Saw (5) > Mill (12)."),
    "time": Meaning("Time", "At speed 1: for one piece if its unit says so, or else for the lot."),
    "spare time": Meaning("Spare time", "Stands in where the time is blank."),
    "count": Meaning("Count", "How many there are of the machine."),
    "base quantity": Meaning("Base quantity", "How many pieces the time is for."),
    "speed": Meaning("Speed", "A factor on this row's time."),
    "setup": Meaning("Setup", "Once per order, whatever ran before. The brackets take any unit."),
    "wait": Meaning("Wait", "Time after it, as for drying, that needs no machine."),
    "unbroken": Meaning("Unbroken", "yes, if it may not pause at the end of a shift."),
    "after": Meaning("After", "The operations it waits for. Blank is the one before; - is none."),
    "material date": Meaning("Material date", "The operation cannot start earlier."),
    "operator": Meaning("Operator", f"Who runs it, from start to end: {_WHO}"),
    "setter": Meaning("Setter", f"Who does its changeover and its setup, and then leaves: {_WHO}"),
    "tool": Meaning("Tool", "What it holds. A, B is either; A + B is both; 2 x A is two of them."),
    "max wait": Meaning("Max wait", "The most time until what follows it starts. 0 is at once."),
    "blocking": Meaning("Blocking", "yes, if it keeps its machine until what follows has started."),
    "size": Meaning("Size", "How much of a machine's capacity it takes. Blank is 1."),
    "pinned machine": Meaning("Pinned machine", "It must run on this one."),
    "pinned start": Meaning("Pinned start", "It must start just then."),
    "order status": Meaning("Order status", "The status of the whole order."),
}
_HOURS = {
    "days": Meaning("Days", "Such as Mon-Fri, or a list; or one date, for an extra shift."),
    "weekday": Meaning("Mon", "A tick, or the hours, for the day in the heading."),
    "date": Meaning("Date", "With no times of day, it is a day off."),
    "from": Meaning("From", "A time of day."),
    "to": Meaning("To", "A time of day. If it is not after From, the shift ends on the next day."),
    "duration": Meaning("Duration", "In place of To."),
    "hours": Meaning("Hours", "From and To in one cell, as in 06:00-14:00."),
    "break from": Meaning("Break from", "A time of day within the shift."),
    "break to": Meaning("Break to", "When the break ends."),
    "break": Meaning("Break", "Such as 12:00-12:30; or its length."),
}
_PATTERN = {"pattern": Meaning("Pattern", "Names a set of shifts, which Machines gives out.")}
COLUMNS: dict[str, dict[str, Meaning]] = {
    "orders": _OF_ORDERS,
    "routings": _OF_OPERATIONS,
    "options": _OF_OPERATIONS,
    "progress": {"order": _OF_ORDERS["order"], **_STEP, "machine": _SCOPE["machine"], **_PROGRESS},
    "products": {name: _OF_ORDERS[name] for name in ("product", "routing", "family", "note")},
    "machines": {
        "machine": Meaning("Machine", "Its name."),
        "group": Meaning("Group", "A name for several machines that can do the same work."),
        "speed": Meaning("Speed", "A factor: at 1.25, a piece takes a fifth less time."),
        "family": Meaning("Family", "What it is set up for at the start."),
        "count": Meaning("Count", "How many there are of it."),
        "status": Meaning("Status", "One that is down gets no work."),
        "release": Meaning("Available from", "It is closed until then."),
        "capacity": Meaning("Capacity", "The largest size that fits; with Batch, that of a load."),
        "batch": Meaning("Batch", "yes, if it runs several operations of one family at once."),
        "unlimited": Meaning("Unlimited", "yes, if it takes any number at once: a subcontractor."),
        **_PATTERN,
        **_HOURS,
    },
    "resources": {
        "resource": Meaning("Resource", "A person, a tool or a mould."),
        "group": Meaning("Group", "Its skills, with commas between. Routings may name those."),
        "count": Meaning("Count", "How many there are of it. Blank is 1."),
        "status": Meaning("Status", "One that is down gets no work."),
        "release": Meaning("Available from", "It is away until then."),
        **_PATTERN,
        **_HOURS,
    },
    "shifts": {
        **_SCOPE,
        **_RESOURCE,
        "machine": Meaning("Machine", f"{_WHICH} Or a resource. With no shift it is always open."),
        **_PATTERN,
        **_HOURS,
        "status": Meaning("Status", "A row that is down closes what the others open."),
    },
    "downtime": {
        **_SCOPE,
        **_RESOURCE,
        **{name: _HOURS[name] for name in ("days", "date", "duration", "hours")},
        "from": Meaning("From", "A date and time; or for a holiday, just its date."),
        "to": Meaning("To", "A date and time. A date alone includes that day. Blank for one day."),
        "status": Meaning("Status", "A row that is done or cancelled does not count."),
        **_UNIT,
    },
    "changeovers": {
        **_SCOPE,
        "from": Meaning("From", "The family that ran before, or * for any other."),
        "to": Meaning("To", "The family that runs next, or * for any other."),
        "time": Meaning("Changeover", "The machine's time between the two."),
        **_UNIT,
    },
    "transport": {
        "from": Meaning("From", "A machine or a group."),
        "to": Meaning("To", "A machine or a group."),
        "time": Meaning("Transport", "Between an operation's end and the next one's start."),
        **_UNIT,
    },
    "settings": {},
    "ignore": {},
}
KINDS = tuple(COLUMNS)
MEANINGS = (*dict.fromkeys(name for own in COLUMNS.values() for name in own), "ignore")
# A table may have several columns of these.
REPEATABLE = {
    *("machine", "group", "time", "spare time", "can run", "route", "weekday", "unit", "status"),
    *("release", "break from", "break to", "break", "note", "ignore"),
    *("operator", "setter", "tool"),
}
# Those whose numbers are times, and so take a unit.
TIMED = {
    *("time", "spare time", "route", "setup", "wait", "release", "due", "material date"),
    *("from", "to", "duration", "break", "deadline", "max wait", "pinned start"),
}
STATUSES = ("open", "running", "stopped", "done", "cancelled", "hold", "down")
LAYOUTS = ("flow", "alternatives", "parallel")
