"""Tuning with Optuna. It is two campaigns: one whose settings are the trials, and a test.

The study is made anew from the first one's folder each time, so that is all that resuming needs.
"""

import json
import statistics
from collections import defaultdict
from collections.abc import Mapping
from dataclasses import dataclass, replace
from importlib.util import find_spec
from pathlib import Path
from typing import Any, NamedTuple

from experiments import sources
from experiments.campaign import planning
from experiments.campaign.api import conduct
from experiments.campaign.code import require_leave
from experiments.campaign.driver import Campaign, Driver, Progress
from experiments.campaign.options import (
    PARAMETERS,
    CampaignFile,
    Options,
    checked,
    parameters_of,
    settings_of,
    words_in,
)
from experiments.campaign.request import CampaignRequest
from experiments.campaign.store import Store
from experiments.campaign.sweeps import overlaid, stated_settings
from solver.errors import InputError, RunFailed, nearest, quote, require_whole
from solver.formats.files import naming, write_whole
from solver.formats.tables.sources import delimited
from solver.model.shop.values import within
from solver.own_code.packing import Origin
from solver.running.spec import with_its_code

FORMAT = 1
DEFAULTS, WINNER = "defaults", "winner"
AT_RANDOM = 10  # trials before the sampler learns from them, but no more than a quarter
_KEYS = ("test", "trials", "test_runs", "at_once", "ranges")


class Tuned(NamedTuple):
    folder: Path
    training: Campaign
    winner: Options  # empty if it was interrupted
    gain: float  # in percent of the defaults' values, on the training instances
    test: Campaign | None


def _distribution(given: Any, is_whole: bool) -> Any:
    from optuna import distributions

    if isinstance(given, list) and given and all(isinstance(v, str | int | float) for v in given):
        return distributions.CategoricalDistribution(given)
    is_range = isinstance(given, dict) and {"low", "high"} <= given.keys() <= {"low", "high", "log"}
    if not is_range or not all(type(given[end]) in (int, float) for end in ("low", "high")):
        raise InputError(
            "it must be a list of choices, or as in { low = 0.1, high = 1, log = true }"
        )
    is_whole &= type(given["low"]) is type(given["high"]) is int
    try:
        return (distributions.IntDistribution if is_whole else distributions.FloatDistribution)(
            **given
        )
    except ValueError as error:
        raise InputError(str(error)) from None


@dataclass
class Trials:
    request: CampaignRequest
    path: Path
    file: CampaignFile

    def __post_init__(self) -> None:
        tune = self.file.tune
        for key in tune.keys() - set(_KEYS):
            raise InputError(f"{quote(key)} is not a key of [tune].{nearest(key, _KEYS)}")
        self.test = words_in(tune.get("test", []), "tune.test")
        if not (self.file.instances and self.test and isinstance(tune.get("ranges"), dict)):
            raise InputError("tuning needs instances to train on, and [tune] with test and ranges")
        self.count = require_whole("tune.trials", tune.get("trials", 30), 1, 10_000)
        self.at_once = require_whole("tune.at_once", tune.get("at_once", 4), 1, 10_000)
        self.test_runs = require_whole("tune.test_runs", tune.get("test_runs", 5), 1, 10_000)
        if (
            self.file.settings
            or len(stated_settings(self.file.options, {}, self.request.asked)) > 1
        ):
            raise InputError("a file to tune has one setting, the defaults, and no sweep")
        self.ranges = {}
        for name, given in tune["ranges"].items():
            with within(f"tune.ranges.{name}"):
                if name in overlaid(self.request.asked, self.request.asked.get("set", {})):
                    raise InputError("a flag fixes it")
                if name in ("algorithm", "command", "objective", "front"):
                    raise InputError("it cannot be tuned; compare such settings in a campaign")
                self.ranges[name] = _distribution(given, self._takes_whole_numbers(name))
                for value in given if isinstance(given, list) else (given["low"], given["high"]):
                    parameters_of(self.options({name: value}))
        self.scores: dict[str, float] = {}
        self.values: dict[str, Options] = {}

    def _takes_whole_numbers(self, name: str) -> bool:
        """The parameter decides it, and not whether its range is written 1 or 1.0."""
        if name in PARAMETERS:
            try:
                parameters_of(self.options({name: 2.5}))
            except InputError:
                return True
            return False
        stated = settings_of(self.options({}))[0]
        if stated.kind != "own":
            return False
        is_the_files = "algorithm" not in self.request.asked
        if is_the_files and not self.request.allow_code:
            return True  # it is refused before any trial
        loaded = with_its_code(stated, Origin(str(self.path.parent) if is_the_files else None))
        return name not in loaded.algorithm.reals

    def own(self, values: Mapping[str, Any]) -> Options:
        algorithm = (self.file.options | self.request.asked).get("algorithm")
        return checked(values, PARAMETERS, algorithm)

    def options(self, values: Mapping[str, Any]) -> Options:
        return overlaid(self.file.options, self.own(values), self.request.asked)

    def _take_stock(self, driver: Driver) -> None:
        """A trial's score is its mean percentage above the defaults. No published value counts."""
        values = defaultdict[tuple[str, str], list[float]](list)
        for slot, score in driver.scores.items():
            values[slot.setting, slot.instance].append(score.value)
        failed = {slot.setting for slot in driver.slots if slot not in driver.scores}
        if DEFAULTS in failed:
            raise RunFailed("runs with the defaults have failed, so no trial can be judged.")
        for name, parameters in driver.manifest.settings.items():
            stated = (parameters.get("set") or {}) | parameters
            if name != DEFAULTS:
                self.values[name] = {key: stated.get(key) for key in self.ranges}
            if name not in failed and name != DEFAULTS:
                means = (
                    [statistics.fmean(values[setting, instance]) for setting in (name, DEFAULTS)]
                    for instance in driver.instances
                )
                self.scores[name] = statistics.fmean(
                    100 * (a - b) / (b or a or 1) for a, b in means
                )
        rows = [(name, self.scores.get(name), *own.values()) for name, own in self.values.items()]
        write_whole(
            driver.store.trials_path, delimited.render([("trial", "score", *self.ranges), *rows])
        )

    def more(self, driver: Driver) -> bool:
        import optuna

        self._take_stock(driver)
        done = len(self.values)
        if done >= self.count:
            return False
        require_leave(driver.manifest, [DEFAULTS], self.request)
        driver.settings(DEFAULTS)  # which refuses code that has changed
        optuna.logging.set_verbosity(optuna.logging.ERROR)
        seed = (driver.manifest.seed + done) % 2**32
        sampler = optuna.samplers.TPESampler(
            seed=seed, constant_liar=True, n_startup_trials=min(AT_RANDOM, max(2, self.count // 4))
        )
        study = optuna.create_study(sampler=sampler)
        for name, score in self.scores.items():
            try:
                past = {"params": self.values[name], "distributions": self.ranges, "value": score}
                study.add_trial(optuna.trial.create_trial(**past))  # type: ignore[arg-type]
            except (ValueError, TypeError):
                raise InputError(
                    f"cannot resume: {name} lies outside the ranges as they are"
                ) from None
        islands = {"islands": driver.manifest.settings[DEFAULTS]["islands"]}
        tried = list(self.values.values())
        while len(tried) < min(self.count, done + self.at_once):
            if (values := self._untried(study, tried)) is None:
                break
            tried.append(values)
        stated = {
            f"trial {number}": islands | self.options(values)
            for number, values in enumerate(tried[done:], done + 1)
        }
        planning.add_settings(driver.manifest, stated, self.request, self.path)
        driver.store.write_manifest(driver.manifest)
        driver.slots = list(driver.manifest.slots())
        return bool(stated)

    def _untried(self, study: Any, tried: list[Options]) -> Options | None:
        """The sampler's proposal, or else one at random. None if all have been tried."""
        import optuna

        chance = optuna.create_study(sampler=optuna.samplers.RandomSampler(len(tried)))
        for source in (*[study] * 5, *[chance] * 20 * (1 + len(tried))):
            trial = source.ask(self.ranges)
            if trial.params not in tried:
                return dict(trial.params)
            source.tell(trial, state=optuna.trial.TrialState.FAIL)
        return None


def _in(folder: Path, request: CampaignRequest, **more: Any) -> CampaignRequest:
    there = Store(folder).manifest_path.exists()
    return replace(request, out=folder, resume=folder if there else None, **more)


def tune(request: CampaignRequest, progress: Progress) -> Tuned:
    if not find_spec("optuna"):
        raise InputError(
            'tuning needs Optuna. Install it with pip install "hdea[tune]", '
            'or in a checkout with pip install ".[tune]"'
        )
    request = replace(request, asked=checked(request.asked))
    path, file = planning.campaign_file_of(request)
    if path is None:
        raise InputError("tune takes a campaign file, whose name ends in .toml")
    with naming(path):
        trials = Trials(request, path, file)
        _require_apart(request, path, file, trials.test)
    if request.resume and not (request.resume / "training").is_dir():
        raise InputError(f"{request.resume} is not a tuning's folder")
    folder = request.resume or Store.create(request.out).folder
    if not request.resume:
        Store(folder).require_empty()
    training = _in(folder / "training", request, settings={DEFAULTS: {}})
    trained = conduct(training, progress, trials.more)
    if trained.interrupted:
        return Tuned(folder, trained, {}, 0.0, None)
    if not trials.scores:
        raise RunFailed("every trial has failed")
    best = min(trials.scores, key=trials.scores.__getitem__)
    manifest = Store(trained.folder).read_manifest()
    fresh = {
        "seed": manifest.seed + max(i.runs for i in manifest.instances),
        "runs": trials.test_runs,
    }
    test = _in(
        folder / f"test-of-{best.replace(' ', '-')}",
        request,
        settings={DEFAULTS: {}, WINNER: trials.own(trials.values[best])},
        instances=trials.test,
        asked=request.asked | fresh,
    )
    tuned = Tuned(
        folder, trained, trials.values[best], -trials.scores[best], conduct(test, progress)
    )
    write_whole(folder / "tuning.json", json.dumps(as_dict(tuned), indent=1).encode())
    return tuned


def _require_apart(
    request: CampaignRequest, path: Path, file: CampaignFile, test: list[str]
) -> None:
    def shops(words: list[str]) -> dict[str, str]:
        named = planning.sources_of(replace(request, instances=words), path, file, hints)
        return {i.fingerprint(): i.name for i in sources.load_all(named, hints).values()}

    hints = request.hints
    if file.map and hints.map is None:
        hints = replace(hints, map=path.parent / file.map)
    training, tested = shops(file.instances), shops(test)
    for shared in training.keys() & tested.keys():
        raise InputError(f"{tested[shared]} is both trained and tested on, which would flatter it")


def as_dict(tuned: Tuned) -> dict[str, Any]:
    return {
        "format": FORMAT,
        "winner": tuned.winner,
        "training_gain": round(tuned.gain, 6),
        "test_folder": tuned.test and tuned.test.folder.name,
        "test": [line._asdict() for line in tuned.test.lines] if tuned.test else [],
    }
