"""How often `decide` wrongly says that a requirement is met, by simulation."""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np
from numpy.polynomial.hermite_e import hermegauss

from onecr._data.checks import Array
from onecr._data.tables import OneShotData
from onecr._decision.answers import MET
from onecr._decision.judgement import judge
from onecr._decision.request import Request
from onecr._system.settings import REPLICATIONS, SEED
from onecr.studies._monte_carlo import Row, Tables, grid, mean, run

# A verdict takes a thousand times as long as one of `fit_many`'s fits, so there are fewer samples.
REPLICATIONS_PER_SAMPLE = 25
TEMPERATURE = "Temperature (°C)"
USE_TEMPERATURE = 25.0
ACTIVATION = 0.6 / 8.617e-5  # 0.6 eV, over Boltzmann's constant
ROOM_TO_SPARE = 3  # the requirement allows this many times the true share of failures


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
}


class Truth(NamedTuple):
    """How the devices depart from exponential lives in identical lots."""

    shape: float = 1.0  # of Weibull lives
    spread: float = 0.0  # the standard deviation of a lot's log hazard; each row is a lot
    dead: float = 0.0  # the share that is dead on arrival
    early: bool = False  # ask at half the first inspection time, where early failures do harm
    spare: bool = False  # whether the requirement leaves room to spare


TRUTHS = {
    "room to spare": Truth(spare=True),
    "model right": Truth(),
    "wear-out": Truth(shape=3.0),
    "early failures": Truth(shape=0.5, early=True),
    "lots differ": Truth(spread=0.3),
    "dead on arrival": Truth(dead=0.02, early=True),
}


def _hazard(trial: Trial, truth: Truth, time: Array | float, temperature: Array | None) -> Array:
    """The cumulative hazard of the middle lot."""
    hazard = trial.hazard * (np.asarray(time) / trial.age) ** truth.shape
    if temperature is None:
        return hazard
    warmer = 1 / (USE_TEMPERATURE + 273.15) - 1 / (temperature + 273.15)
    return hazard * np.exp(ACTIVATION * warmer)


def _reliability(trial: Trial, truth: Truth, age: float) -> float:
    """In use, over all lots."""
    nodes, weights = hermegauss(20)
    survival = np.exp(-_hazard(trial, truth, age, None) * np.exp(truth.spread * nodes))
    return float((1 - truth.dead) * np.average(survival, weights=weights))


def _verdicts(samples: int, rng: np.random.Generator, plan: str, truth: str) -> Iterator[Row]:
    trial = TRIALS[plan]
    devices = TRUTHS[truth]
    age = trial.time.min() / 2 if devices.early else trial.age
    required = _reliability(trial, devices, age)
    if devices.spare:
        required = 1 - ROOM_TO_SPARE * (1 - required)
    in_ovens = trial.temperature is not None
    if devices.spare or devices.dead:  # most of these go through every check, which is slow
        samples = max(2, samples // 2)

    reached = []
    clean = []
    for _ in range(samples):
        lots = rng.lognormal(0, devices.spread, len(trial.time))
        hazard = lots * _hazard(trial, devices, trial.time, trial.temperature)
        survived = rng.binomial(trial.devices, (1 - devices.dead) * np.exp(-hazard))
        counts = np.column_stack([survived, trial.devices - survived])
        names = [TEMPERATURE] if in_ovens else None
        request = Request(
            OneShotData(trial.time, trial.temperature, counts, stress_names=names),
            times=(age,),
            stress={TEMPERATURE: USE_TEMPERATURE} if in_ovens else {},
            law="arrhenius" if in_ovens else None,
            require=required,
        )
        decision = judge(request, until_unclean=True)
        reached.append(decision.answer.verdict == MET)
        clean.append(decision.verdict == MET)
    rates = mean("reached", np.array(reached)) | mean("clean", np.array(clean))
    yield "verdicts", {"required": required, "samples": samples, **rates}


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
        requirement, and how often the verdict was `clean` too. Every sample gets a verdict, with or
        without an estimate, so none is dropped.

    Examples
    --------
    >>> from onecr import studies
    >>> studies.verdicts(50, jobs=1)["verdicts"]["truth"].unique().tolist()[:3]
    ['room to spare', 'model right', 'wear-out']
    """
    samples = max(2, replications // REPLICATIONS_PER_SAMPLE)
    return run(_verdicts, grid(truth=TRUTHS, plan=TRIALS), samples, seed, jobs)
