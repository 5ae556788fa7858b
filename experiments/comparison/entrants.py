"""What is compared: each setting of each campaign, and columns of published values."""

import statistics
from collections import defaultdict
from collections.abc import Iterator, Sequence
from pathlib import Path
from typing import Any, NamedTuple

from experiments.campaign.code import unlike
from experiments.campaign.fronts import Front
from experiments.campaign.manifest import Listed
from experiments.campaign.store import Store
from experiments.catalog.entries import with_fingerprint
from solver.errors import InputError, quote, some, warn
from solver.formats.encodings import decode
from solver.formats.files import naming, read_bytes
from solver.formats.schedules import read_result
from solver.formats.tables.sources import delimited
from solver.formats.tables.sources.rows import Row
from solver.model.shop.times import Time, exact, is_number, number

BUDGET = (
    *("time_limit", "generations", "evaluations", "islands", "target", "stall_limit", "prove"),
    "front_size",
)
UNEQUAL = 1.1  # the ratio of evaluations from which budgets of work count as unlike
NOT_VERIFIED = " (not verified)"


class Sample(NamedTuple):
    """One run."""

    value: Time
    convergence: Sequence[tuple[float, Time]] = ()  # none for a published value
    seconds: float | None = None
    evaluations: int | None = None
    front: Front | None = None


class Entrant(NamedTuple):
    name: str
    parameters: dict[str, Any] | None  # None for published values
    instances: dict[str, Listed]  # by fingerprint, which matches them whatever their names
    measure: dict[str, str]  # likewise: the objective's first level, which `value` is; or the front
    samples: dict[str, list[Sample]]

    def values(self, fingerprint: str) -> list[Time]:
        return [sample.value for sample in self.samples[fingerprint]]


def of_campaign(store: Store, label: str, alone: bool) -> Iterator[Entrant]:
    manifest = store.read_manifest()
    samples = {setting: defaultdict[str, list[Sample]](list) for setting in manifest.settings}
    codes = defaultdict[str, set[str | None]](set)
    lacking = 0
    for slot in manifest.slots():
        if not store.path(slot).exists():
            lacking += 1
            continue
        result = read_result(store.path(slot))
        entry = with_fingerprint(result.fingerprint)
        if entry and entry.objective == result.objective and result.value < entry.lower_bound:
            warn(
                f"{store.path(slot)} is below the proven bound of {entry.lower_bound}; "
                "hdea verify tells whether it is feasible"
            )
        run = result.value, result.convergence, result.search_seconds, result.evaluations
        samples[slot.setting][result.fingerprint].append(Sample(*run, Front.of(result)))
        codes[slot.setting].add(result.code)
    if lacking:
        warn(f"{store.folder} lacks {lacking} of its runs; --resume finishes them")
    instances = {listed.fingerprint: listed for listed in reversed(manifest.instances)}
    for setting, parameters in manifest.settings.items():
        own = setting or "first"  # it had no name while it was the only one
        name = label if len(manifest.settings) == 1 else own if alone else f"{label}: {own}"
        objectives = {key: manifest.objective(setting, item) for key, item in instances.items()}
        measure = {
            key: text if "=" in text else text.split(",")[0] for key, text in objectives.items()
        }
        if names := parameters.get("front"):
            measure = dict.fromkeys(measure, f"the front of {','.join(sorted(names.split(',')))}")
        if warning := unlike(name, codes[setting]):
            warn(warning)
        if samples[setting] or len(manifest.settings) <= 2:
            yield Entrant(name, parameters, instances, measure, dict(samples[setting]))
        else:
            warn(f"{name} has no finished run, and is left out")


def of_published(path: Path, beside: Entrant) -> list[Entrant]:
    """A column of instances by name, and one per method. A name may have several rows."""
    with naming(path):
        text = decode(read_bytes(path), None)
        delimiter = max(",;\t", key=text.lstrip().partition("\n")[0].count)
        head, *rows = [*delimited.rows(text, delimiter)] or [Row(1, [])]
        if len(head.cells) < 2 or not rows:
            raise InputError("it needs a column of instances, and one of values for each method")
        named = {item.name.casefold(): key for key, item in beside.instances.items()}
        named |= {e.name.casefold(): k for k in beside.instances if (e := with_fingerprint(k))}
        titles = [cell.casefold() for cell in head.cells]
        side = titles.index("instance") if "instance" in titles else 0
        columns = {c: defaultdict[str, list[Sample]](list) for c in range(len(titles)) if c != side}
        for row in rows:
            key = named.get(row.at(side).casefold())
            for column, samples in columns.items() if key else ():
                cell = row.at(column) if delimiter == "," else row.at(column).replace(",", ".")
                if cell.casefold() in ("", "-", "–", "—", "n/a", "na"):
                    continue
                if not is_number(cell) or exact(cell) < 0:
                    place = f"row {row.number}, column {quote(head.at(column))}"
                    raise InputError(f"{place}: {quote(row.at(column))} is not a value")
                samples[key or ""].append(Sample(number(exact(cell))))
        if not any(columns.values()):
            its = some([item.name for item in beside.instances.values()], 5)
            raise InputError(f"it has a value for none of the campaign's instances, as {its}")
    found = [
        beside._replace(name=head.at(c) + NOT_VERIFIED, parameters=None, samples=dict(samples))
        for c, samples in columns.items()
    ]
    for entrant in found:
        _warn_of_impossible(entrant)
    return found


def _warn_of_impossible(entrant: Entrant) -> None:
    for key in entrant.samples:
        entry = with_fingerprint(key)
        least = min(entrant.values(key))
        if entry and entry.objective == entrant.measure[key] and least < entry.lower_bound:
            bound = f"the proven bound of {entry.lower_bound}"
            warn(f"{entrant.name} has {least} for {entry.name}, which is below {bound}")


def warn_of_budgets(entrants: Sequence[Entrant], common: Sequence[str]) -> None:
    run = [(entrant, entrant.parameters) for entrant in entrants if entrant.parameters]
    for name in BUDGET:
        if len({parameters.get(name) or None for _, parameters in run}) > 1:
            each = ", ".join(f"{own.get(name) or 'none'} in {e.name}" for e, own in run)
            warn(f"the budgets differ: {name} is {each}")
    if differing := [
        key for key in common if len({repr(e.instances[key].own) for e, _ in run}) > 1
    ]:
        names = some([entrants[0].instances[key].name for key in differing])
        warn(f"the budgets differ: the time limit or the target of {names}")
    # Under one time limit, to make more evaluations is a merit. Under generations it is not.
    counts = {
        entrant.name: statistics.fmean(own)
        for entrant, parameters in run
        if not parameters.get("evaluations")
        and (own := [s.evaluations for k in common for s in entrant.samples[k] if s.evaluations])
    }
    is_counted = any(not parameters.get("time_limit") for _, parameters in run)
    if is_counted and counts and max(counts.values()) > UNEQUAL * min(counts.values()):
        each = ", ".join(f"{count:,.0f} in {name}" for name, count in counts.items())
        warn(f"the evaluations are unequal: a run makes {each}. --evaluations gives all the same")
