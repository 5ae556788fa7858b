"""What an operation's rows say of the shop floor: its needs and its hard limits."""

from collections.abc import Callable
from typing import Any

from solver.errors import InputError
from solver.formats.tables.building.context import Context, rounded_up
from solver.formats.tables.building.machines import Machines
from solver.formats.tables.building.offers import Offer
from solver.formats.tables.building.resources import Resources
from solver.formats.tables.building.routings import Step, field_of
from solver.formats.tables.cells.names import NONE
from solver.formats.tables.cells.words import is_yes
from solver.formats.tables.map.tables import Column
from solver.model.shop.times import Exact

MEANINGS = (
    *("operator", "setter", "tool", "max wait", "blocking", "size"),
    *("pinned machine", "pinned start"),
)


class Floor:
    def __init__(self, machines: Machines, resources: Resources, context: Context) -> None:
        self.machines = machines
        self.resources = resources
        self.context = context

    def limits(self, step: Step, operation: dict[str, Any]) -> None:
        body, context = step.body, self.context
        row, cell = field_of(step, "max wait")
        if cell and cell.casefold() not in NONE:
            operation["max_wait"] = rounded_up(context.length(body, row, body.columns["max wait"]))
        operation["blocking"] = is_yes(field_of(step, "blocking")[1])
        operation["size"] = body.number(field_of(step, "size")[0], "size")
        if operation.get("running"):
            return
        row = field_of(step, "pinned start")[0]
        pin = {"start": context.moment(body, row, body.columns.get("pinned start"))}
        if (cell := field_of(step, "pinned machine")[1]) and cell.casefold() not in NONE:
            among = self.machines.names.find(cell)
            own = {name: time for name, time in operation["times"].items() if name in among}
            if len(own) > 1:  # a group
                operation["times"] = own
            else:
                pin["machine"] = next(iter(own or among))
        operation["pin"] = pin

    def count_choices(self, step: Step) -> int:
        """The resources that its needs can choose from, summed over the needs."""
        return sum(
            len(need["any"])
            for column in step.body.table.of("operator", "setter", "tool")
            for cell in {row.at(column.number) for row in step.rows}
            for need in self.resources.needs_in(cell, column.meaning)
        )

    def needs(
        self,
        step: Step,
        operation: dict[str, Any],
    ) -> Column | None:
        """Returns the one column that differs between its rows, if any does."""
        varying = None
        needs = []
        for column in step.body.table.of("operator", "setter", "tool"):
            cells = dict.fromkeys(row.at(column.number) for row in step.rows)
            # A blank beside one name is a cell that was not repeated, unless the rows say "none".
            filled = [cell for cell in cells if cell]
            if len(filled) < 2:
                needs += self.resources.needs_in("".join(filled), column.meaning)
            elif varying or column.meaning == "setter":
                raise InputError(
                    f"the rows of this operation differ in {column}. They may differ in one column "
                    "of operators or tools only"
                )
            else:
                varying = column
        operation["needs"] = needs
        return varying

    def by_resource(
        self, column: Column, offers: list[Offer], time_of: Callable[[Offer], Exact]
    ) -> Exact | dict[str, Exact]:
        """The time on one machine, from its rows."""
        found: dict[str, Exact] = {}
        for offer in offers:
            needs = self.resources.needs_in(offer.row.at(column.number), column.meaning)
            if not needs and len(offers) == 1:
                return time_of(offer)
            if len(needs) != 1 or needs[0]["amount"] > 1:
                raise InputError(
                    f"its rows differ in {column}, so each must name one of those, or a choice"
                )
            found |= dict.fromkeys(needs[0]["any"], time_of(offer))
        return found
