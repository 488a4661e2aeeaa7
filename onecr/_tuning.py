"""Following the estimate over β, and choosing β by its estimated mean squared error."""

from dataclasses import dataclass

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from onecr._data import Array, OneShotData, as_floats
from onecr._errors import NotEstimableError
from onecr._experiment import checked_beta
from onecr._fit import Fit, announce, fit_quietly
from onecr._fit_many import Fits
from onecr._lifetimes import lifetime_named
from onecr._search import Search, distinct_minima
from onecr._summary import wrapped

BETA_GRID = np.arange(101) / 100
FULL_SEARCHES = 4  # values of β along a grid at which new minima are looked for


def estimated_mse(fits: Fits, pilot: Fits | None) -> tuple[Array, Array]:
    """Squared distance from the pilot (0 for Hong and Kim's rule), and the total variance."""
    with np.errstate(over="ignore", invalid="ignore"):
        centre = fits.params if pilot is None else pilot.params
        return np.sum((fits.params - centre) ** 2, axis=1), np.sum(fits.se**2, axis=1)


def follow(search: Search, betas: Array) -> list[Fits]:
    """The lowest minimum at each of the increasing `betas`; unconverged where there is none."""
    known = [search.lowest(search.likelihood, 0.0)]
    for beta in np.unique(betas[np.linspace(0, len(betas) - 1, FULL_SEARCHES).astype(int)]):
        solution = search.explore(beta)
        known.append(solution.working[:, distinct_minima(solution)[:2]])
    # A minimum that is lowest at one β may exist, higher, at others: carry each one along.
    rivals, path = np.column_stack(known), []
    tracked = rivals
    for step, beta in enumerate(betas):
        solution = search.descend(
            np.column_stack([tracked, rivals]) if step % 5 == 4 else tracked, beta
        )
        minima = distinct_minima(solution)
        working = np.full((len(tracked), 1), np.nan)
        if minima:
            tracked = solution.working[:, minima[:4]]
            working = tracked[:, :1]
        path.append(Fits(float(beta), np.array([bool(minima)]), search.experiment, working))
    return path


def checked_grid(betas: ArrayLike) -> Array:
    grid = np.unique([checked_beta(beta) for beta in as_floats(betas, "betas").ravel()])
    if not grid.size:
        raise ValueError("betas is empty.")
    return grid


@dataclass(frozen=True, eq=False, repr=False)
class BetaSelection:
    """The result of `select_beta`.

    Attributes
    ----------
    beta
        The chosen β.
    fit
        The fit at that β.
    pilot
        The β of the pilot estimate, or None for Hong and Kim's rule.
    """

    beta: float
    fit: Fit
    pilot: float | None
    _curve: pd.DataFrame

    @property
    def curve(self) -> pd.DataFrame:
        """A row for each β, with `mse`, its parts `squared_bias` and `variance`, and the estimates.

        A β without a finite estimate has NaN throughout, and is never chosen.
        """
        return self._curve.copy()

    def __repr__(self) -> str:
        rule = "Hong and Kim's rule"
        if self.pilot is not None:
            rule = f"Warwick and Jones's rule (pilot {self.pilot:g})"
        missing = int(self._curve["mse"].isna().sum())
        gaps = f"; {missing} of them had no finite estimate" if missing else ""
        return wrapped(
            f"beta = {self.beta:g}, chosen from {len(self._curve)} values by {rule}{gaps}"
        )


def select_quietly(search: Search, pilot: float | None, betas: ArrayLike | None) -> BetaSelection:
    grid = checked_grid(BETA_GRID if betas is None else betas)
    reference = None if pilot is None else fit_quietly(search, checked_beta(pilot))._fits
    path = follow(search, grid)
    squared_bias, variance = np.array([estimated_mse(fits, reference) for fits in path])[..., 0].T
    mse, index = squared_bias + variance, pd.Index(grid, name="beta")
    if not np.isfinite(mse).any():
        raise NotEstimableError(
            "No beta of the grid has a finite estimated error. Try smaller values of beta, or "
            "subtract a typical value from a stress that lies far from 0."
        )
    curve = pd.DataFrame({"mse": mse, "squared_bias": squared_bias, "variance": variance}, index)
    curve[path[0].names] = np.concatenate([fits.params for fits in path])
    best = path[int(np.nanargmin(mse))]
    return BetaSelection(best.beta, fit_quietly(search, best.beta, best._working), pilot, curve)


def select_beta(
    data: OneShotData,
    pilot: float | None = 0.5,
    *,
    lifetime: str = "exponential",
    betas: ArrayLike | None = None,
) -> BetaSelection:
    """Choose the β with the smallest estimated mean squared error of θ̂.

    The error is measured on θ's own scale, so the choice depends on the units of time and stress.
    It also leans towards the pilot.

    Parameters
    ----------
    data, lifetime
        As for `fit`.
    pilot
        The β whose estimate stands in for the truth (Warwick and Jones). None leaves out the bias
        and minimises the variance alone (Hong and Kim).
    betas
        The candidates; 0, 0.01, …, 1 by default.
    """
    selection = select_quietly(Search.of(data, lifetime_named(lifetime)), pilot, betas)
    announce(selection.fit)
    return selection
