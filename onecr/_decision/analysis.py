"""One fit that answers a request, apart from how it is shown."""

import math
import warnings
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import Any

import numpy as np
import pandas as pd

from onecr._data.cautions import Kind
from onecr._data.checks import ESTIMATE
from onecr._data.display import some
from onecr._data.errors import DataError, FitWarning, NotEstimableError
from onecr._data.recast import emptied
from onecr._data.start import lacks_initial, share_seen
from onecr._data.stress import stress_inputs
from onecr._data.tables import recounted_groups, with_lots_apart
from onecr._decision.request import Request
from onecr._fitting.estimate import aside
from onecr._fitting.search import Search
from onecr._inference.goodness import (
    GoodnessOfFit,
)
from onecr._results.fit import fit_quietly, fit_spoilt_quietly, with_cluster, with_screen
from onecr._results.fitted import Fit, cautions_of, estimate_of
from onecr._results.tuning import BetaSelection, select_quietly
from onecr._system.progress import progress
from onecr._theory.lifetimes import LIFETIMES, lifetime_named

POOR_FIT = 0.05  # the level of the test of fit
CLEARLY_BETTER = 4  # in AIC: such a model has more than seven times the other's Akaike weight
ROBUST_BETA = 0.5  # the middle of the paper's range
SPOILT = 0.05  # the chance of a spoilt batch that the book studies
B10 = 0.1  # the fraction failed at the B10 life
LIVES = {"b10": "B10 life", "mean_lifetime": "mean lifetime"}
LIMITS = ["estimate", "lower", "upper"]

Row = tuple[str, float, float, float]  # what a quantity is, and its `LIMITS`
Made = dict[Any, Any]  # the searches and fits that the analyses of one verdict share


def quasi_aic(fit: Fit, dispersion: float) -> float:
    """The AIC. Where lots differ, the likelihood is first scaled down by their `dispersion`."""
    return 2 * estimate_of(fit).scale.size - 2 * fit.loglik / dispersion


def _shown(row: dict[str, Any], is_life: bool) -> tuple[float, float, float]:
    """The `LIMITS` of a prediction. A life keeps only the digits that they leave it."""
    estimate, lower, upper = (row[name] for name in LIMITS)
    if not is_life or not 0 < estimate < math.inf:
        return estimate, lower, upper
    margin = min(1 - lower / estimate, upper / estimate - 1)
    digits = 2 if margin > 0.1 else 3

    def kept(value: float) -> float:
        return float(f"{value:.{digits}g}")

    return kept(estimate), kept(lower), kept(upper)


def share_to_allow(request: Request) -> float | str | None:
    """If the data need a share of initial failures that the request lacks: `ESTIMATE` where the
    other options allow it, and otherwise the share that was seen."""
    if not lacks_initial(request.data, request.laws, request.initial):
        return None
    share = share_seen(request.data, request.laws)
    plain = request.beta == 0 and not request.spoilt and request.cluster is None
    return ESTIMATE if share and plain else share


def _search(request: Request, made: Made) -> Search:
    model = (request.data, request.lifetime, request.known_shape, request.initial, str(request.law))
    if model not in made:
        lifetime = lifetime_named(request.lifetime, request.known_shape, request.initial)
        made[model] = Search.of(request.data, lifetime, request.law)
    return made[model]


def _fit(request: Request, made: Made) -> Fit:
    """The fit at the request's β, as if all lots were alike."""
    beta = request.beta
    assert beta is not None
    if request.spoilt:
        request = replace(request, data=with_lots_apart(request.data))
    search = _search(request, made)
    key = (search, beta, request.spoilt)
    if key not in made and request.spoilt:
        made[key] = fit_spoilt_quietly(search, request.spoilt)
    elif key not in made:
        made[key] = fit_quietly(search, beta)
    return made[key]


@dataclass(frozen=True, eq=False)
class Analysis:
    request: Request
    fit: Fit
    selection: BetaSelection | None
    made: Made = field(default_factory=dict)

    @classmethod
    def of(cls, request: Request, made: Made | None = None) -> "Analysis":
        made = {} if made is None else made
        if request.initial:  # the share belongs to no cause
            request = request.with_one_cause()
        if request.initial == ESTIMATE:
            request = replace(request, method="profile")
        selection = None
        if request.beta is None:
            with warnings.catch_warnings(action="ignore", category=FitWarning):  # the fit has them
                selection = select_quietly(_search(request, made), request.pilot, None)
        if request.cluster is None:
            return cls(
                request, selection.fit if selection else _fit(request, made), selection, made
            )
        plain = selection.fit if selection else _fit(replace(request, spoilt=0.0), made)
        found = with_screen(with_cluster(plain, request.cluster), request.spoilt)
        return cls(request, found, selection, made)

    def __post_init__(self) -> None:
        self.request.check_use()  # only here, for data without an estimate need no stress

    def varied(self, **changes: Any) -> "Analysis | None":
        """The analysis with other settings, or None if it has no estimate."""
        request = replace(self.request, **{"beta": self.fit.beta, **changes})
        if request.initial == ESTIMATE and (request.beta or request.spoilt):
            request = replace(request, initial=self.fit.initial, method="wald")
        if request.beta:
            request = replace(request, method="wald")  # there is no likelihood to profile
        if request == replace(self.request, beta=self.fit.beta):
            return self
        try:
            return Analysis.of(request, self.made)
        except (NotEstimableError, DataError):  # such as a stress that the law does not allow
            return None

    def fits_clearly_worse(self, rival: "Analysis") -> bool:
        """Than a `rival` for the same counts."""
        own, theirs = (quasi_aic(each.fit, self.dispersion) for each in (self, rival))
        return theirs < own - CLEARLY_BETTER

    @cached_property
    def mle(self) -> "Analysis | None":
        return self.varied(beta=0.0, spoilt=0.0)

    @cached_property
    def nothing_left_out(self) -> "Analysis | None":
        """None too if a text stress went with its levels, for then the models differ."""
        whole = self.request.whole
        if whole is None or whole.levels.keys() != self.fit.data.levels.keys():
            return None
        changes: dict[str, Any] = {"data": whole, "whole": None, "spoilt": 0.0}
        initial = share_to_allow(replace(self.request, **changes))
        if initial is not None:
            changes["initial"] = initial
        return self.varied(**changes)

    @property
    def with_batches(self) -> list[tuple[str, "Analysis | None"]]:
        """Whatever this fit goes without, in words, and the analysis that keeps it."""
        found = []
        if self.fit.set_aside:
            found.append((some(self.fit.set_aside), self.mle))
        if self.fit.data.left_out:
            found.append((some(self.fit.data.left_out), self.nothing_left_out))
        return found

    @cached_property
    def families(self) -> dict[str, Fit | str]:
        """The fit of each lifetime family by its likelihood, or else why it has no estimate."""
        fits: dict[str, Fit | str] = {}
        request = replace(self.request, shape=None, beta=0.0)
        if self.clustered and request.spoilt:  # a screen has no likelihood but that of the rest
            data = emptied(self.fit.data, aside(estimate_of(self.fit)))
            request = replace(request, data=data, spoilt=0.0)
        for name in progress(LIFETIMES, "families"):
            try:
                fits[name] = _fit(replace(request, lifetime=name), self.made)
            except NotEstimableError as error:
                fits[name] = self.request.worded(str(error))
        return fits

    @property
    def clustered(self) -> bool:
        return estimate_of(self.fit).lots is not None

    @property
    def lots_differ(self) -> bool:
        """Whether the user or the replicates say so. Then chance is no yardstick for a batch."""
        return self.clustered or any(each.kind is Kind.SCATTER for each in cautions_of(self.fit))

    @cached_property
    def dispersion(self) -> float:
        """How many times larger the lots make the variances. Likelihoods overstate by as much."""
        if not self.clustered:
            return 1.0
        estimate = estimate_of(self.fit)
        ratios = estimate.log_errors / replace(estimate, lots=None).log_errors
        return max(1.0, float(np.mean(ratios**2)))

    @cached_property
    def goodness(self) -> GoodnessOfFit | None:
        """None for groups that were counted again."""
        if recounted_groups(self.fit.data) is not None:
            return None
        if self.request.too_few_failures:  # most bootstrap samples would have no estimate
            untested = self.fit.goodness_of_fit(method="chi2")
            return replace(untested, pvalue=math.nan, pearson_pvalue=math.nan)
        samples = self.request.bootstrap
        method = "chi2" if samples == 0 else "auto"
        return self.fit.goodness_of_fit(
            method=method, replications=samples or None, rng=self.request.seed
        )

    @cached_property
    def conf_int(self) -> pd.DataFrame:
        return self.fit.conf_int(**self.request.intervals)

    def parameter_rows(self) -> list[Row]:
        fit = self.fit
        limits = self.conf_int
        return [
            (f"{fit.labels[name]} ({name})", value, limits["lower"][name], limits["upper"][name])
            for name, value in fit.params.items()
        ]

    @cached_property
    def predictions(self) -> dict[str, pd.DataFrame]:
        """Empty unless a time or a stress was asked for."""
        request = self.request
        fit = self.fit
        if not request.times and not request.stress:
            return {}
        times = request.times
        stress = request.stress
        options = request.intervals
        tables = {}
        if times:
            tables["reliability"] = fit.reliability(times, stress, **options)
            tables["failure_probability"] = fit.failure_probability(times, stress, **options)
        tables["b10"] = fit.quantile(B10, stress, **options)
        tables["mean_lifetime"] = fit.mean_lifetime(stress, **options)
        return tables

    def prediction_rows(self) -> list[Row]:
        labels = {
            "reliability": "reliability at {time:g}",
            "failure_probability": "failed by {time:g}: {cause}",
            "b10": "B10 life (10% have failed)",
            "mean_lifetime": "mean lifetime",
        }
        return [
            (labels[name].format(**row), *_shown(row, is_life=name in LIVES))
            for name, table in self.predictions.items()
            for row in table.to_dict("records")
        ]

    @property
    def extrapolations(self) -> list[str]:
        if not self.predictions:
            return []
        request = self.request
        return [*self.fit.extrapolation(request.stress, request.times or None), *self.late_lives]

    @property
    def late_lives(self) -> list[str]:
        """A sentence if the predicted lives lie beyond the last inspection."""
        last = self.fit.data.time.max()
        found = []
        late = [name for key, name in LIVES.items() if self.predictions[key]["estimate"][0] > last]
        if late:
            verb = "lie" if len(late) > 1 else "lies"
            found.append(
                f"The {' and the '.join(late)} {verb} beyond the last "
                f"inspection ({last:g}), where the lifetime family decides and the data cannot."
            )
        return found

    @property
    def accelerated(self) -> dict[str, Any]:
        """The stress to compare with use: as asked, or else the highest tested under each law."""
        request = self.request
        tested = stress_inputs(self.fit.data)
        changes = request.accelerated or {name: tested[name].max() for name in self.fit.law}
        return request.stress | changes if request.stress and changes else {}

    def acceleration_rows(self) -> list[Row]:
        """The factor of all causes together, if they have one, and that of each."""
        fit = self.fit
        request = self.request
        if not self.accelerated:
            return []
        one_shape = fit.lifetime == "exponential" or request.known_shape
        each = fit.data.cause_names if one_shape and fit.data.causes > 1 else ()
        tables = (
            fit.acceleration_factor(
                self.accelerated, request.stress, cause=cause, **request.intervals
            )
            for cause in (None, *each)
        )
        return list(pd.concat(tables)[["cause", *LIMITS]].itertuples(index=False, name=None))
