"""How often `decide` wrongly says that a requirement is met, by simulation."""

from collections.abc import Callable, Iterator
from typing import Any, NamedTuple

import numpy as np
from numpy.polynomial.hermite_e import hermegauss

from onecr._data.checks import Array
from onecr._data.laws import Law
from onecr._data.tables import OneShotData
from onecr._decision.answers import MET
from onecr._decision.findings import Findings
from onecr._decision.judgement import judge
from onecr._decision.request import Request
from onecr._decision.stress_rivals import LAW_KINDS
from onecr._system.settings import REPLICATIONS, SEED
from onecr.studies._monte_carlo import Row, Tables, grid, mean, run

# A verdict takes a thousand times as long as one of `fit_many`'s fits, so there are fewer samples.
REPLICATIONS_PER_SAMPLE = 25
REVIEWED_SHARE = 0.125  # of the samples go through every check; the rest stop at their first doubt
TEMPERATURE = "Temperature (°C)"
USE_TEMPERATURE = 25.0
MIDDLE_OVEN = 60.0  # every law agrees there
ENERGY = 0.6  # in eV
ROOM_TO_SPARE = 3  # the requirement allows this many times the true share of failures
ARRHENIUS = Law("arrhenius")


class Trial(NamedTuple):
    """A plan, the age in use, and the cumulative hazard by that age in use."""

    time: Array
    temperature: Array | None
    devices: Array
    age: float
    hazard: float


_WEEKS = np.tile([13.0, 26.0, 39.0], 3)
_OVENS = np.repeat([40.0, 60.0, 80.0], 3)
_YEARS = np.array([4.0, 6.0, 8.0, 10.0])
TRIALS = {
    "ovens, even": Trial(_WEEKS, _OVENS, np.full(9, 100), 52, 0.03),
    "ovens, concentrated": Trial(_WEEKS, _OVENS, np.array([25, 25, 600, *[25] * 5, 125]), 52, 0.03),
    "storage, even": Trial(_YEARS, None, np.full(4, 75), 15, 0.2),
    "storage, concentrated": Trial(_YEARS, None, np.array([15, 15, 15, 255]), 15, 0.2),
    "ovens, small": Trial(_WEEKS, _OVENS, np.full(9, 30), 52, 0.03),
    "two ovens": Trial(
        np.tile([26.0, 52.0], 2), np.repeat([50.0, 80.0], 2), np.full(4, 40), 52, 0.03
    ),
    "one inspection": Trial(np.full(3, 39.0), _OVENS[::3], np.full(3, 150), 52, 0.03),
}


def _line(temperature: Array, energy: float = ENERGY, at: float = MIDDLE_OVEN) -> Array:
    """How many times faster than `at` devices age, by the Arrhenius law."""
    return np.exp(energy * (ARRHENIUS(temperature) - ARRHENIUS(np.array(at))))


def _bent_inside(temperature: Array, coolest: float) -> Array:
    return np.maximum(_line(temperature, 0.8), _line(temperature, 0.3))


def _bent_outside(temperature: Array, coolest: float) -> Array:
    below = _line(np.array(coolest)) * _line(temperature, 0.3, coolest)
    return np.maximum(_line(temperature), below)


def _two_energies(temperature: Array, coolest: float) -> Array:
    return (_line(temperature, 0.3) + _line(temperature, 0.9)) / 2


class Truth(NamedTuple):
    """How the devices depart from exponential lives in identical lots."""

    kinds: tuple[str, ...] = ()  # of the provisos that name the departure
    shape: float = 1.0  # of Weibull lives
    spread: float = 0.0  # the standard deviation of a lot's log hazard; each row is a lot
    dead: float = 0.0  # the share that is dead on arrival
    law: Callable[[Array, float], Array] | None = None  # in place of `_line`
    early: bool = False  # ask at half the first inspection time, where early failures do harm
    spare: bool = False  # whether the requirement leaves room to spare


_AGEING = ("lifetime family", "assumed shape")
TRUTHS = {
    "room to spare": Truth(spare=True),
    "model right": Truth(),
    "wear-out": Truth(_AGEING, shape=3.0),
    "early failures": Truth(_AGEING, shape=0.5, early=True),
    "lots differ": Truth(("lots",), spread=0.3),
    "dead on arrival": Truth(("initial failures",), dead=0.02, early=True),
    "dead on arrival, asked late": Truth(("initial failures",), dead=0.02),
    "bend among the ovens": Truth(LAW_KINDS, law=_bent_inside),
    "bend below the ovens": Truth(LAW_KINDS, law=_bent_outside),
    "two energies": Truth(LAW_KINDS, law=_two_energies),
}


def _hazard(trial: Trial, truth: Truth, time: Array | float, temperature: Array | None) -> Array:
    """The cumulative hazard of the middle lot. Without a temperature, it is that in use."""
    hazard = trial.hazard * (np.asarray(time) / trial.age) ** truth.shape
    if trial.temperature is None:
        return hazard
    in_use = np.array(USE_TEMPERATURE)
    temperature = in_use if temperature is None else temperature
    speed = truth.law(temperature, trial.temperature.min()) if truth.law else _line(temperature)
    return hazard * speed / _line(in_use)


def _reliability(trial: Trial, truth: Truth, age: float) -> float:
    """In use, over all lots."""
    nodes, weights = hermegauss(20)
    survival = np.exp(-_hazard(trial, truth, age, None) * np.exp(truth.spread * nodes))
    return float((1 - truth.dead) * np.average(survival, weights=weights))


def _drawn(trial: Trial, truth: Truth, rng: np.random.Generator) -> OneShotData:
    lots = rng.lognormal(0, truth.spread, len(trial.time))
    hazard = lots * _hazard(trial, truth, trial.time, trial.temperature)
    survived = rng.binomial(trial.devices, (1 - truth.dead) * np.exp(-hazard))
    counts = np.column_stack([survived, trial.devices - survived])
    names = None if trial.temperature is None else [TEMPERATURE]
    return OneShotData(trial.time, trial.temperature, counts, stress_names=names)


def _unclean(findings: Findings) -> bool:
    return findings.answer.verdict != MET or bool(findings.doubts)


def _alarmed(findings: Findings) -> bool:
    return findings.answer.verdict != MET or not all(doubt.proviso for doubt in findings.doubts)


def _verdicts(samples: int, rng: np.random.Generator, plan: str, truth: str) -> Iterator[Row]:
    trial = TRIALS[plan]
    devices = TRUTHS[truth]
    age = trial.time.min() / 2 if devices.early else trial.age
    required = _reliability(trial, devices, age)
    reviewed = max(2, round(samples * REVIEWED_SHARE)) if devices.kinds else 0
    if devices.dead:  # most of these get as far as the slowest check
        samples = max(2, samples // 2)
    if devices.spare:
        required = 1 - ROOM_TO_SPARE * (1 - required)
        samples = reviewed = max(2, samples // 2)
    question: dict[str, Any] = {"times": (age,), "require": required}
    if trial.temperature is not None:
        question |= {"stress": {TEMPERATURE: USE_TEMPERATURE}, "law": "arrhenius"}

    found = []
    for sample in range(samples):
        request = Request(_drawn(trial, devices, rng), **question)
        judgement = judge(request, enough=_alarmed if sample < reviewed else _unclean)
        reached = judgement.answer.verdict == MET
        unalarmed = reached and not judgement.alarms
        named = unalarmed and any(doubt.kind in devices.kinds for doubt in judgement.provisos)
        found.append(
            [reached, judgement.verdict == MET, unalarmed and bool(judgement.provisos), named]
        )
    reached_all, clean, provisos_only, named_all = np.array(found).T
    rates = mean("reached", reached_all) | mean("clean", clean)
    rates |= mean("provisos_only", provisos_only[:reviewed]) | mean("named", named_all[:reviewed])
    yield "verdicts", {"required": required, "samples": samples, "reviewed": reviewed, **rates}


def verdicts(
    replications: int = REPLICATIONS, *, seed: int = SEED, jobs: int | None = None
) -> Tables:
    """Simulate tests, and count how often `decide` says that a requirement is met.

    Parameters
    ----------
    replications : int, default 5000
        As for the other studies. A scenario has one sample for every 25 of them, or half as many.
    seed : int, default 2020
        The seed from which each scenario's random stream is made.
    jobs : int, optional
        The number of worker processes; by default one for each core.

    Returns
    -------
    dict of str to pandas.DataFrame
        The table ``"verdicts"``: for each plan and truth, how often the bound `reached` the
        requirement, and how often the verdict was `clean` too. Of the samples `reviewed` in full,
        `provisos_only` reached it with provisos but no alarm, and in `named` one of those was the
        assumption that is false.
        Every sample gets a verdict, with or
        without an estimate, so none is dropped.

    Examples
    --------
    >>> from onecr import studies
    >>> studies.verdicts(50, jobs=1)["verdicts"]["truth"].unique().tolist()[:3]
    ['room to spare', 'model right', 'wear-out']
    """
    samples = max(2, replications // REPLICATIONS_PER_SAMPLE)
    scenarios = [
        each
        for each in grid(truth=TRUTHS, plan=TRIALS)
        if TRIALS[each["plan"]].temperature is not None or not TRUTHS[each["truth"]].law
    ]
    return run(_verdicts, scenarios, samples, seed, jobs)
