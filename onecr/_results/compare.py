"""Comparing the lifetime families on one data set."""

from typing import Any

import pandas as pd

from onecr._data.checks import checked_spoilt
from onecr._data.errors import NotEstimableError
from onecr._data.laws import LawChoice
from onecr._data.recast import as_one_cause
from onecr._data.tables import OneShotData, checked_data, recounted_groups, with_lots_apart
from onecr._fitting.search import Search
from onecr._results.fit import check_estimated_initial, fit_quietly, fit_spoilt_quietly
from onecr._results.fitted import Fit, estimate_of
from onecr._system.progress import progress
from onecr._theory.divergence import divergence
from onecr._theory.lifetimes import LIFETIMES, lifetime_named


def compare_lifetimes(
    data: OneShotData,
    *,
    law: LawChoice = None,
    spoilt: float = 0.0,
    initial: float | str | None = None,
) -> pd.DataFrame:
    """Fit every lifetime family by maximum likelihood.

    Parameters
    ----------
    data : OneShotData
        The counts to fit.
    law : str or dict, optional
        The stress law, as for `fit`.
    spoilt : float, default 0
        As for `fit`. Then `loglik` and `aic` are those of the mixture, the deviance is that of all
        conditions, and a column `set_aside` counts the conditions set aside.
    initial : float or "estimate", optional
        As for `fit`.

    Returns
    -------
    pandas.DataFrame
        A row for each family, with the columns `parameters`, `loglik`, `aic` (lower is better),
        `deviance`, `df`, `estimated_error` and `note`. The note holds the fit's warnings or, for a
        family that cannot be estimated, the reason; that family's numbers are NaN.

    Examples
    --------
    >>> import onecr
    >>> onecr.compare_lifetimes(onecr.load_bdc())["deviance"].round(1).to_dict()
    {'exponential': 40.6, 'weibull': 9.2, 'lognormal': 3.3, 'gamma': 4.0}
    """
    spoilt = checked_spoilt(spoilt)
    if spoilt:
        data = with_lots_apart(checked_data(data))
    check_estimated_initial(initial, spoilt=spoilt)
    data = as_one_cause(checked_data(data)) if initial else data
    fits: dict[str, Fit | str] = {}
    for name in progress(LIFETIMES, "families"):
        lifetime = lifetime_named(name, initial=initial)
        try:
            search = Search.of(data, lifetime, law)
            if spoilt:
                fits[name] = fit_spoilt_quietly(search, spoilt, rivals=False)
            else:
                fits[name] = fit_quietly(search, 0.0)
        except NotEstimableError as error:
            if not lifetime.has_shape:  # raises again if the trouble is with the data themselves
                fit_quietly(Search.of(data, lifetime, law), 0.0)
            fits[name] = str(error)
    rows = [
        {"note": fit} if isinstance(fit, str) else family_row(fit) | {"note": family_note(fit)}
        for fit in fits.values()
    ]
    return pd.DataFrame(rows, pd.Index(fits, name="lifetime"))


def family_row(fit: Fit) -> dict[str, Any]:
    """The numbers by which a fit's family is compared with others."""
    experiment = estimate_of(fit).experiment
    size = experiment.scale.size
    return {
        "parameters": size,
        "loglik": fit.loglik,
        "aic": 2 * size - 2 * fit.loglik,
        "deviance": 2 * experiment.total * divergence(fit.model, fit.data),
        "df": len(experiment.design) * fit.data.causes - size,
        "estimated_error": fit.estimated_error,
        **({"set_aside": len(fit.set_aside)} if fit.spoilt else {}),
    }


def family_note(fit: Fit) -> str:
    """The warnings that bear on those numbers."""
    notes = list(fit.warnings)
    if recounted_groups(fit.data) is not None:
        notes.append("Groups were counted again, so the AIC and the deviance are only rough.")
    return " ".join(notes)
