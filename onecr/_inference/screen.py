"""The screen of lots: leave out one lot if it is gross beside the other lots' scatter.

`book/lots.md` has the three steps. It is no mixture, and has no likelihood: what follows it is the
jackknife of the lots that are kept.
"""

from dataclasses import replace

import numpy as np
from scipy import special

from onecr._data.checks import Array, read_only
from onecr._fitting.estimate import Estimate
from onecr._fitting.likelihood import Likelihood
from onecr._fitting.solver import BATCH_TOLERANCE, minimise
from onecr._theory.jackknife import jackknife_df, jackknife_steps

MOST_REFITS = 12  # of more lots, only the likeliest are left out in turn


def has_too_few_lots(estimate: Estimate) -> bool:
    """Whether the jackknife would have no degree of freedom after a lot is set aside."""
    assert estimate.lots is not None
    return jackknife_df(estimate.experiment, estimate.lots.count - 1) < 1


def _deviances(likelihood: Likelihood, working: Array) -> Array:
    """Of each condition, with shape (condition, replication)."""
    counts = likelihood.counts
    saturated = special.xlogy(counts, counts / np.maximum(counts.sum(axis=0), 1)).sum(axis=0)
    return 2 * (saturated - likelihood.by_condition(working))


def _likeliest(likelihood: Likelihood, working: Array, lot: Array) -> Array:
    """The lots to try, with shape (candidate, replication).

    Without a lot, the deviance falls by about its own, plus dᵀ J d for its jackknife step d.
    """
    count = lot.max() + 1
    if count <= MOST_REFITS:
        return np.tile(np.arange(count)[:, None], working.shape[1])
    experiment = likelihood.experiment
    aged = experiment.aged
    steps = jackknife_steps(experiment, working, likelihood.counts, 0.0, lot[aged])
    information = experiment.total * likelihood(working, newton=False)[2]
    fall = np.einsum("ags,abs,bgs->gs", steps, information, steps)
    np.add.at(fall, lot[aged], _deviances(likelihood, working)[aged])
    return np.argsort(-fall, axis=0)[:MOST_REFITS]


@np.errstate(all="ignore")  # a fit without some lot may run off to infinity
def _screen(
    likelihood: Likelihood, working: Array, lot: Array, spoilt: float
) -> tuple[Array, Array, Array]:
    """For each replication the estimate, the lot set aside, and one that could not be; else −1."""
    experiment = likelihood.experiment
    scale = experiment.scale
    columns = np.arange(working.shape[1])

    # Step 1: fit without each lot in turn.
    candidates = _likeliest(likelihood, working, lot)
    refits = []
    left = []  # the deviance of the others
    for candidate in candidates:
        rest = likelihood.plain(lot[:, None] != candidate)
        refits.append(minimise(rest, working, BATCH_TOLERANCE))
        left.append(_deviances(rest, refits[-1].working).sum(axis=0))
    converged = np.array([refit.converged for refit in refits])
    best = np.nan_to_num(left, nan=np.inf).argmin(axis=0)
    worst_lot = candidates[best, columns]
    without = np.array([refit.working for refit in refits])[best, :, columns].T

    # Steps 2 and 3: compare the deviance that it adds with the others' scatter.
    own_df = scale.causes * np.bincount(lot[lot >= 0])[worst_lot]
    left_df = scale.causes * len(lot) - own_df - scale.size
    least = np.array(left)[best, columns]
    added = _deviances(likelihood, working).sum(axis=0) - least
    f = added / own_df / np.maximum(1, least / left_df)
    gross = special.fdtrc(own_df, left_df, f) < spoilt / (lot.max() + 1)

    # The rest must have an estimate, and a jackknife too.
    rest = likelihood.plain(lot[:, None] != worst_lot)
    steps = jackknife_steps(experiment, without, rest.counts, 0.0, lot[experiment.aged])
    aside = gross & converged[best, columns] & np.isfinite(steps).all(axis=(0, 1))
    no_estimate = np.where(converged.all(axis=0), -1, candidates[converged.argmin(axis=0), columns])
    stuck = np.where(gross & ~aside, worst_lot, no_estimate)
    return np.where(aside, without, working), np.where(aside, worst_lot, -1), stuck


def screened(estimate: Estimate, spoilt: float) -> tuple[Estimate, Array]:
    """The estimate after the screen, and for each replication a lot that it could not do without.

    That is −1 if there is none. `estimate` has its lots, and is by maximum likelihood.
    """
    assert estimate.lots is not None
    experiment = estimate.experiment
    lot = np.full(len(experiment.design), -1)  # a condition that shows the start is in none
    lot[experiment.aged] = estimate.lots.number
    working = estimate.working.copy()
    aside, stuck = np.full((2, working.shape[1]), -1)
    if not has_too_few_lots(estimate):
        for chosen, likelihood in estimate.likelihoods():
            working[:, chosen], aside[chosen], stuck[chosen] = _screen(
                likelihood, working[:, chosen], lot, spoilt
            )
    kept = np.ones((len(aside), len(experiment.used)), bool)
    kept[:, experiment.ageing] = estimate.lots.number != aside[:, None]
    return replace(estimate, working=read_only(working), spoilt=spoilt, kept=kept), stuck
