"""Giving an estimate the covariance of its lots, and refusing where the lots cannot supply one."""

from collections.abc import Callable
from dataclasses import replace

import numpy as np

from onecr._data.checks import Array
from onecr._data.display import counted, some
from onecr._data.errors import NotEstimableError
from onecr._data.lots import Lots
from onecr._fitting.estimate import Estimate
from onecr._inference.intervals import Interval
from onecr._theory.jackknife import jackknife_df


class NoJackknifeError(NotEstimableError):
    """There is an estimate, but its lots cannot say how precise it is."""


def with_lots(estimate: Estimate, lots: Lots, name: Callable[[int], str]) -> Estimate:
    """The same estimate with the jackknife's covariance. `name` says what to call a lot."""
    df = jackknife_df(estimate.experiment, lots.count)
    if df < 1:
        names = some([name(lot) for lot in range(lots.count)])
        raise NoJackknifeError(
            f"Too few lots for cluster: the data have {counted(lots.count, 'lot')} ({names}), and "
            f"this model needs at least {lots.count - df + 1} to measure how lots differ. "
            "Test more lots."
        )
    clustered = replace(estimate, lots=lots)
    # A lot that is needed in every table of the first block is needed because of the plan.
    for _, steps in clustered.jackknife_steps():
        if needed := np.flatnonzero(np.isnan(steps[0]).all(axis=1)).tolist():
            raise NoJackknifeError(
                f"There are no limits with cluster, because {some([name(lot) for lot in needed])} "
                f"{'each fix' if len(needed) > 1 else 'alone fixes'} a parameter: without it, the "
                "other lots have no estimate to compare. Test a second lot in those conditions."
            )
        break
    return clustered


def widening(estimate: Estimate, interval: Interval) -> Array:
    """For each parameter of one fit, the width of its limits over that without the lots."""
    plain = replace(estimate, lots=None)
    factor = 1.0
    if interval.z:  # at a one-sided level of a half, both bounds are the estimate
        factor = interval.quantile(estimate.df) / interval.z
    return factor * estimate.log_errors[:, 0] / plain.log_errors[:, 0]
