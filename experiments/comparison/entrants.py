"""What is compared: each setting of each campaign."""

import statistics
from collections import defaultdict
from collections.abc import Iterator, Mapping, Sequence
from typing import Any, NamedTuple

from experiments.campaign.code import unlike
from experiments.campaign.fronts import Front
from experiments.campaign.manifest import Listed
from experiments.campaign.store import Store
from experiments.catalog.entries import with_fingerprint
from solver.errors import some, warn
from solver.formats.schedules import read_result
from solver.model.shop.times import Time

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


class Figures(NamedTuple):
    """Of one entrant on one instance. A paper may give only one, or neither."""

    best: Time | None = None
    mean: float | None = None


class Entrant(NamedTuple):
    name: str
    parameters: dict[str, Any] | None  # None for published values
    instances: dict[str, Listed]  # by fingerprint, which matches them whatever their names
    measure: dict[str, str]  # likewise: the objective's first level, which `value` is; or the front
    samples: dict[str, list[Sample]]

    stated: Mapping[str, Figures] = {}  # where it has no runs

    def values(self, fingerprint: str) -> list[Time]:
        return [sample.value for sample in self.samples.get(fingerprint, ())]

    def figures(self, fingerprint: str) -> Figures:
        if values := self.values(fingerprint):
            return Figures(min(values), round(float(statistics.mean(values)), 9))
        return self.stated.get(fingerprint, Figures())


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
