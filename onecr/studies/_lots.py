"""Every method against lots that differ, any one spoilt batch, a hot oven and strays."""

from collections.abc import Iterator, Sequence
from typing import Any

import numpy as np

from onecr._data.checks import Array
from onecr._data.plan import Plan
from onecr._inference.intervals import Interval, limits_of
from onecr._inference.planning import optimal_plan
from onecr._inference.quantities import quantity_at, reliability_formula
from onecr._results.fit_many import Fits, estimates_of
from onecr._system.settings import REPLICATIONS, SEED
from onecr._theory.model import Model
from onecr.studies._monte_carlo import LEVEL, Row, Tables, grid, mean, root_mean, run
from onecr.studies._rivals import (
    TRUE_SLOPE,
    every_method,
    fits_or_none,
    probabilities_of,
    rates_of,
    with_and_without_jackknife,
    with_screen,
)
from onecr.studies._scenarios import (
    OUTLYING_SLOPE,
    TEMPERATURES,
    UNBALANCED_DEVICES,
    paper_model,
    paper_plan,
)

CONDITIONS = tuple(range(1, 13))
FACTORS = {"times 0": 0, "times 2": 2, "times 3": 3, "times 5": 5, "times 10": 10}
PAPERS_SPOILAGE = "slope 0.15"
SPREADS = (0.3, 0.5)  # standard deviations of the normal effect on a lot's log rates
GRID_SHARE = 0.4  # of 5,000, this leaves a level of 7% with a Monte Carlo error of 0.6%
# The mixture costs more than all the other methods together, so it often takes fewer samples.
MIXTURE_GRID_SHARE = 0.08
MIXTURE_SIDE_SHARE = 0.2  # with a hot oven, with strays, and on the other plans
LOTS_OF_TWO = 6  # each has two rows, at different times and temperatures
USE = Plan([10.0], [25.0])  # the time and temperature of the reliability that is bounded
PLANNED_DEVICES = 1200
LOT_SIZE = 100  # as in the equal plan, so that splitting a condition gives lots like its own
QUADRATURE_POINTS = 40  # far more than the smooth average over lots needs


def _setting(name: str, devices: int) -> tuple[Model, Plan]:
    if name == "unbalanced":
        return paper_model("high"), paper_plan("high", UNBALANCED_DEVICES)
    return paper_model(name), paper_plan(name, devices)


def _rates(model: Model, plan: Plan, samples: int) -> Array:
    return rates_of(np.tile(model.params.to_numpy(), (samples, 1)), plan)


def _lot_rates(
    model: Model, plan: Plan, samples: int, spread: float, rng: np.random.Generator
) -> Array:
    """Each row of each sample is a lot, with one random factor on the rates of both causes."""
    return _rates(model, plan, samples) * rng.lognormal(0, spread, (samples, len(plan.time), 1))


def _one_spoilt(
    replications: int,
    rng: np.random.Generator,
    plan: str,
    devices: int,
    spoilage: str,
    condition: int,
) -> Iterator[Row]:
    model, tested = _setting(plan, devices)
    samples = max(2, round(GRID_SHARE * replications)) if plan == "moderate" else replications
    rates = _rates(model, tested, samples)
    if spoilage == PAPERS_SPOILAGE:
        factor = np.exp((OUTLYING_SLOPE - TRUE_SLOPE) * tested.stress[condition - 1, 0])
    else:
        factor = FACTORS[spoilage]
    rates[:, condition - 1, 1] *= factor
    counts = rng.multinomial(tested.devices, probabilities_of(rates, tested.time))
    for row in every_method(tested, counts, max(2, round(MIXTURE_GRID_SHARE * replications))):
        yield "lots_spoilt", row


def _harder(
    replications: int, rng: np.random.Generator, trouble: str, spread: float, case: int
) -> Iterator[Row]:
    """Where the screen should lose. `case` says which batches have the paper's spoilage, if any."""
    model, tested = _setting("moderate", 100)
    samples = max(2, round(GRID_SHARE * replications))
    lot = np.arange(len(CONDITIONS))
    spoilt = lot == case - 1
    if trouble == "two spoilt batches":  # that condition and the next
        spoilt |= np.roll(spoilt, 1)
    if trouble == "lots of two rows":
        lot = lot % LOTS_OF_TWO
        spoilt = lot == case - 1
    factors = rng.lognormal(0, spread, (samples, lot.max() + 1, 1))[:, lot]
    rates = _rates(model, tested, samples) * factors
    rates[:, spoilt, 1] *= np.exp((OUTLYING_SLOPE - TRUE_SLOPE) * tested.stress[spoilt, 0])
    counts = rng.multinomial(tested.devices, probabilities_of(rates, tested.time))
    for row in (
        *with_and_without_jackknife(tested, counts, lot, betas={"MLE": 0.0}),
        with_screen(tested, counts, lot),
    ):
        yield "lots_harder", row


def _counted_again(
    model: Model, devices: int, samples: int, rng: np.random.Generator
) -> tuple[Plan, Array, Array]:
    """Three groups at each of three temperatures, with running totals at five times."""
    groups = Plan(np.ones(9), np.repeat(TEMPERATURES[:3], 3), devices)
    times = np.arange(5, 30, 5)
    rates = _lot_rates(model, groups, samples, 0, rng)
    # The exponential has no memory, so the survivors start afresh after each count.
    step = probabilities_of(rates, np.full(9, times[0]))
    totals = np.broadcast_to([devices, 0, 0], step.shape)
    counts = []
    for _ in times:
        totals = rng.multinomial(totals[..., 0], step) + totals * [0, 1, 1]
        counts.append(totals)
    group = np.tile(np.arange(9), len(times))
    plan = Plan(np.repeat(times, 9), groups.stress[group], devices)
    return plan, np.concatenate(counts, axis=1), group


def _troubles(
    replications: int, rng: np.random.Generator, plan: str, devices: int, trouble: str, size: float
) -> Iterator[Row]:
    model, tested = _setting(plan, devices)
    if trouble == "counted again":
        rows = with_and_without_jackknife(*_counted_again(model, devices, replications, rng))
        yield from (("lots", row) for row in rows)
        return
    real = tested
    if trouble == "hot oven":
        hotter = np.where(tested.stress == TEMPERATURES[0], tested.stress + size, tested.stress)
        real = Plan(tested.time, hotter)
    spread = size if trouble in ("lots differ", "shapes fitted") else 0
    probabilities = probabilities_of(_lot_rates(model, real, replications, spread, rng), real.time)
    if trouble == "strays":  # any device may be recorded as failed from cause 2
        probabilities = (1 - size) * probabilities + [0, 0, size]
    counts = rng.multinomial(tested.devices, probabilities)
    if trouble == "shapes fitted":
        rows = with_and_without_jackknife(tested, counts, lifetime="weibull")
    elif plan == "moderate" and trouble in ("none", "lots differ"):
        rows = every_method(tested, counts, replications)
    else:
        rows = every_method(tested, counts, max(2, round(MIXTURE_SIDE_SHARE * replications)))
    yield from (("lots", row) for row in rows)


def _planned(name: str) -> Plan:
    equal = paper_plan(devices=PLANNED_DEVICES // len(CONDITIONS))
    if name == "equal":
        return equal
    best = optimal_plan(
        paper_model(), equal, PLANNED_DEVICES, time=USE.time[0], stress=USE.stress[0, 0]
    )
    pieces = np.ceil(best.devices / LOT_SIZE).astype(int)
    if name == "optimal":
        return best
    if name == "optimal, largest split":
        pieces[best.devices < best.devices.max()] = 1
    devices = [
        len(lot)
        for total, count in zip(best.devices, pieces, strict=True)
        for lot in np.array_split(np.arange(total), count)
    ]
    return Plan(np.repeat(best.time, pieces), np.repeat(best.stress, pieces, axis=0), devices)


def _mean_reliability(model: Model, spread: float) -> float:
    """The reliability in use, averaged over all lots."""
    effects, weights = np.polynomial.hermite_e.hermegauss(QUADRATURE_POINTS)
    of_each = model.probabilities(USE)[0, 0] ** np.exp(spread * effects)
    return float(np.average(of_each, weights=weights))


def _lower_bounds(fits: Fits | None) -> Array:
    """The estimates of −log(−log R) in use, and their 95% lower bounds, where there are some."""
    if fits is None:
        return np.empty((2, 0))
    estimate = estimates_of(fits)
    scale = estimate.scale
    at_use = scale.design(USE.stress), np.log(USE.time), np.zeros(1, int)
    quantity = quantity_at(scale, reliability_formula(scale.lifetime), *at_use)
    with np.errstate(invalid="ignore"):  # samples without an estimate are counted by the caller
        found = limits_of(estimate, quantity, 1, Interval(1 - 2 * LEVEL))[:2, 0]
    return found[:, np.isfinite(found).all(axis=0)]


def _bounds(replications: int, rng: np.random.Generator, plan: str, spread: float) -> Iterator[Row]:
    model = paper_model()
    tested = _planned(plan)
    rates = _lot_rates(model, tested, replications, spread, rng)
    counts = rng.multinomial(tested.devices, probabilities_of(rates, tested.time))
    truth = -np.log(-np.log(_mean_reliability(model, spread)))
    for method, cluster in {"MLE": None, "MLE, jackknife": True}.items():
        estimates, lower = _lower_bounds(fits_or_none(tested, counts, cluster=cluster))
        row: dict[str, Any] = {"method": method, "lots": len(tested.time), "samples": replications}
        row["unconverged"] = replications - len(lower)
        row |= mean("flattered", lower > truth) | mean("margin", estimates - lower)
        yield "lots_bounds", row | root_mean("rmse", (estimates - truth) ** 2)


def lots(
    replications: int = REPLICATIONS,
    *,
    seed: int = SEED,
    jobs: int | None = None,
    conditions: Sequence[int] = CONDITIONS,
) -> Tables:
    """Tests and bounds when lots differ, or any one batch is spoilt, by every method.

    The methods are the MLE and the DPD at β = 0.6, each with and without the jackknife; the
    likelihood for spoilt batches, with its two tests; the MLE without the worst batch; and the
    screen of lots followed by the jackknife.

    Parameters
    ----------
    replications : int, default 5000
        The number of samples simulated in each scenario, at least 2. With a spoilt batch, the
        moderate plan takes 40% of it, and the mixture 8% in every plan. The mixture takes 20%
        with a hot oven, with strays, and elsewhere on the high-reliability and unbalanced plans.
    seed : int, default 2020
        The seed from which each scenario's own random stream is derived.
    jobs : int, optional
        The number of workers, which does not affect the results. By default it is what
        ``joblib.parallel_config`` says, or else one for each core.
    conditions : sequence of int, default 1 to 12
        The conditions of the paper's plan that are spoilt in turn.

    Returns
    -------
    dict of str to pandas.DataFrame
        The tables by name. A column ``x_se`` is the Monte Carlo standard error of ``x``, and
        ``unconverged`` counts those of the ``samples`` that had no answer.

        - ``lots``: for each ``trouble`` and its ``size``, how often a 5% test ``rejected`` the
          true θ21 = 0.08; its ``power`` to reject 0.06; the median ``width`` of the 95% Wald
          interval; and the ``median_error`` (absolute) and ``rmse`` of the estimate of θ21.
          ``devices`` is the number in a condition, or in the largest of the unbalanced plan.
        - ``lots_spoilt``: the same when cause 2 is spoilt in one ``condition``.
        - ``lots_harder``: the same for the MLE, the jackknife and the screen, with 100 devices.
          ``case`` is the first condition or the lot with the paper's spoilage, or 0 for none.
        - ``lots_bounds``: ``flattered`` is how often the 95% lower bound on the reliability R at
          10 days and 25 °C is above that of all lots together. Its mean ``margin`` below the
          estimate, and the estimate's ``rmse``, are on the scale of log(−log R).

    Examples
    --------
    >>> from onecr import studies
    >>> list(studies.lots(2, jobs=1, conditions=[1]))
    ['lots', 'lots_spoilt', 'lots_harder', 'lots_bounds']
    """
    if not set(conditions) <= set(CONDITIONS):
        raise ValueError(f"conditions must be numbers from 1 to 12; got {list(conditions)}.")
    moderate: dict[str, Any] = {"plan": ["moderate"], "devices": [100]}
    others: dict[str, Any] = {"plan": ["high", "unbalanced"], "devices": [50]}
    troubles = [
        *grid(plan=["moderate"], devices=[20, 50, 100], trouble=["none"], size=[0.0]),
        *grid(**moderate, trouble=["lots differ"], size=SPREADS),
        *grid(**moderate, trouble=["hot oven"], size=[10.0]),
        *grid(**moderate, trouble=["strays"], size=[0.01, 0.03]),
        *grid(plan=["moderate"], devices=[20], trouble=["counted again"], size=[0.0]),
        *grid(**moderate, trouble=["shapes fitted"], size=[0.3]),
        *grid(**others, trouble=["none"], size=[0.0]),
        *grid(**others, trouble=["lots differ"], size=SPREADS),
    ]
    spoilages = [*FACTORS, PAPERS_SPOILAGE]
    spoilt = [
        *grid(plan=["moderate"], devices=[20, 100], spoilage=spoilages, condition=conditions),
        *grid(**others, spoilage=[PAPERS_SPOILAGE], condition=conditions),
    ]
    halves = [0, *(case for case in conditions if case <= LOTS_OF_TWO)]
    harder = [
        *grid(trouble=["one spoilt batch"], spread=[0.3], case=conditions),
        *grid(trouble=["two spoilt batches"], spread=[0.0], case=conditions),
        *grid(trouble=["lots of two rows"], spread=[0.0, 0.3], case=halves),
    ]
    plans = ["equal", "optimal", "optimal, largest split", "optimal, all split"]
    settings = (replications, seed, jobs)
    return (
        run(_troubles, troubles, *settings)
        | run(_one_spoilt, spoilt, *settings)
        | run(_harder, harder, *settings)
        | run(_bounds, grid(plan=plans, spread=[0.0, *SPREADS]), *settings)
    )
