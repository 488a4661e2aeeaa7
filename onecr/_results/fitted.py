"""One fit, and everything that can be asked of it."""

from collections.abc import Callable, Iterable
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from onecr._data.cautions import Caution
from onecr._data.checks import Seed
from onecr._data.errors import NotEstimableError
from onecr._data.tables import OneShotData, describe_condition, recounted_groups
from onecr._fitting.estimate import Estimate, aside
from onecr._inference.extrapolation import extrapolations
from onecr._inference.goodness import GoodnessOfFit, goodness_of_fit
from onecr._inference.hypotheses import Hypothesis
from onecr._inference.intervals import Interval
from onecr._inference.likelihood_ratio import LikelihoodRatioTest, lr_tests
from onecr._inference.prediction import Predictor
from onecr._inference.wald import WaldTest, wald_tests, warn_of_skew
from onecr._results.lots import lots_set_aside
from onecr._results.summary import (
    Summary,
    parameter_labels,
    parameter_limits,
    parameters,
    standard_errors,
    summarise,
)
from onecr._theory.divergence import estimated_error
from onecr._theory.model import Model, model_at

NO_TEST_OF_FIT = (
    "There is no test of fit: it needs independent counts, and these groups were counted again."
)


@dataclass(frozen=True, eq=False, repr=False)
class Fit:
    """The result of `fit`.

    Predictions are tables with the columns `estimate`, `lower` and `upper` after their inputs.
    Their `stress` is a number or an array for one stress, a row or rows for several, or a mapping
    by name such as ``{"temperature": 25, "supplier": "B"}``. Arrays broadcast. A `cause` is a
    name, or a number from 1. Every interval takes `level`, `method` and `side` as `conf_int` does.

    A fit with a `law` adds the column `outside`, which says how far the stress lies outside the
    range tested. One with `spoilt` adds `with_all_batches`, the estimate if none is set aside.

    Attributes
    ----------
    data : OneShotData
        The data that were fitted.
    beta : float
        The tuning parameter.
    with_all_batches : Fit or None
        For a fit with `spoilt`, the ordinary maximum likelihood fit of all conditions; else None.
    """

    data: OneShotData
    beta: float
    _find_cautions: Callable[[], Iterable[Caution]]  # a verdict never asks its rivals for theirs
    _estimate: Estimate
    with_all_batches: "Fit | None" = None

    @cached_property
    def _cautions(self) -> tuple[Caution, ...]:
        return tuple(self._find_cautions())

    @property
    def warnings(self) -> tuple[str, ...]:
        """The text of each `FitWarning` about this fit."""
        return tuple(str(caution) for caution in self._cautions)

    @cached_property
    def model(self) -> Model:
        """The fitted model, for `simulate`, `power` and `sample_size`."""
        return model_at(self._estimate.scale, self._estimate.working)

    @property
    def lifetime(self) -> str:
        """The lifetime family."""
        return self.model.lifetime

    @property
    def params(self) -> pd.Series:
        """The estimates, named theta10, theta11, …, then any shapes and any `initial` share."""
        return parameters(self._estimate)

    @property
    def initial(self) -> float:
        """The share of devices that have failed at the start, known or estimated; else 0."""
        return self.model.initial or 0.0

    @property
    def labels(self) -> pd.Series:
        """What each parameter is in the names of the data, such as ``crack: Temperature``."""
        return pd.Series(parameter_labels(self.data, self._estimate.scale), self.params.index)

    @property
    def law(self) -> dict[str, str]:
        """The stresses that follow the Arrhenius or the power law, each with its law."""
        laws = zip(self.data.stress_names, self.model.law, strict=True)
        return {name: law for name, law in laws if law != "linear"}

    @property
    def spoilt(self) -> float:
        """The `spoilt` that was given; 0 for an ordinary fit."""
        return self._estimate.spoilt

    @property
    def soundness(self) -> pd.Series:
        """The probability that each condition is sound, in the order of the data.

        The screen of `spoilt` with `cluster` has no probabilities: it gives 1 or 0.
        """
        return pd.Series(self._estimate.soundness[0], name="soundness", copy=True)

    @property
    def set_aside(self) -> tuple[str, ...]:
        """In words: the conditions more likely spoilt than sound, or the lot screened out."""
        if self._estimate.kept is not None and self._estimate.lots is not None:
            return lots_set_aside(self.data, self._estimate)
        return tuple(
            describe_condition(self.data, row)
            for row in np.flatnonzero(aside(self._estimate)).tolist()
        )

    @property
    def se(self) -> pd.Series:
        """Standard errors: of Theorem 7, of the mixture with `spoilt`, or of the jackknife."""
        return standard_errors(self._estimate)

    @property
    def cov(self) -> pd.DataFrame:
        """The covariance matrix of the estimates."""
        estimated = self._estimate.scale.names
        cov = pd.DataFrame(self._estimate.cov[0], estimated, estimated, copy=True)
        names = self.params.index
        return cov.reindex(index=names, columns=names, fill_value=0.0)  # a known shape is certain

    @cached_property
    def loglik(self) -> float:
        """The log-likelihood at the estimate, without multinomial coefficients.

        With `spoilt` it is that of the mixture or, with `cluster` too, of the lots that are kept.
        """
        return float(self._estimate.loglik[0])

    @cached_property
    def estimated_error(self) -> float:
        """The mean absolute difference between observed and fitted proportions."""
        return estimated_error(self.model, self.data)

    def conf_int(
        self, level: float = 0.95, *, log: bool = True, method: str = "wald", side: str = "both"
    ) -> pd.DataFrame:
        """Confidence limits of the parameters.

        Parameters
        ----------
        level : float, default 0.95
            The confidence level.
        log : bool, default True
            Wald limits of θr0 and the shapes are set on the log scale, so that they stay positive;
            False gives estimate ± z · se for these too.
        method : {"wald", "profile"}, default "wald"
            ``"wald"``, or for β = 0 ``"profile"``: the values that `lr_test` would not reject.
            A fit that estimates its `initial` share always has profile limits.
            Profile limits share their misses more evenly between the two ends when failures are
            few. Where the likelihood never falls far enough, the limit is the edge of the range.
        side : {"both", "lower", "upper"}, default "both"
            ``"both"``, or ``"lower"`` or ``"upper"`` for one bound that holds with probability
            `level`. The other end is then the edge of the range: 0, 1 or infinity.

        Returns
        -------
        pandas.DataFrame
            A row for each parameter, with the columns `lower` and `upper`.

        Examples
        --------
        >>> import onecr
        >>> fit = onecr.fit(onecr.load_bdc())
        >>> bounds = fit.conf_int(method="profile", side="lower")
        >>> bounds.loc["theta21"].round(2).tolist()
        [1.83, inf]
        """
        return parameter_limits(self._estimate, Interval(level, method, side), log)

    def wald_test(self, hypothesis: Hypothesis, *, log: bool = False) -> WaldTest:
        """Test parameter values, as in ``{"theta21": 2.0}``, or any smooth m(θ) = 0.

        Parameters
        ----------
        hypothesis : dict or callable
            The null hypothesis. A function m takes θ, indexed by position or by name, and returns a
            number or a sequence: ``lambda theta: theta["theta11"] - theta["theta21"]`` tests for
            equal slopes.
        log : bool, default False
            Compare base rates and shapes as logarithms, as `conf_int` does; give their values as
            they are. Without it, as in the paper, their test can miss its level by far, and a
            `FitWarning` says so.

        Returns
        -------
        WaldTest
            The statistic, its degrees of freedom and the p-value.

        Examples
        --------
        >>> import onecr
        >>> fit = onecr.fit(onecr.load_bdc(), beta=0.5)
        >>> fit.wald_test({"theta21": 0}).pvalue < 0.001
        True
        """
        if self._estimate.scale.lifetime.estimates_initial:
            raise ValueError(
                "A Wald test cannot be combined with initial='estimate', whose estimate is often "
                "on its boundary. Use the likelihood-ratio test, or give a known share."
            )
        test = wald_tests(self._estimate, hypothesis, log)
        warn_of_skew(hypothesis, self._estimate.scale, self._estimate.working, log)
        return replace(test, statistic=float(test.statistic[0]), pvalue=float(test.pvalue[0]))

    def lr_test(self, hypothesis: Hypothesis) -> LikelihoodRatioTest:
        """Test a hypothesis, given as for `wald_test`, by the likelihood ratio. For β = 0 only.

        The result does not depend on the scale on which the hypothesis is written.

        Parameters
        ----------
        hypothesis : dict or callable
            The null hypothesis: values of parameters, or a function m for m(θ) = 0.

        Returns
        -------
        LikelihoodRatioTest
            The statistic, its degrees of freedom and the p-value.

        Examples
        --------
        >>> import onecr
        >>> fit = onecr.fit(onecr.load_bdc(), lifetime="weibull")
        >>> round(fit.lr_test({"shape1": 1, "shape2": 1}).statistic, 1)
        31.4
        """
        test = lr_tests(self._estimate, hypothesis)
        if np.isnan(test.statistic[0]):
            raise NotEstimableError(
                "No maximum of the likelihood was found under the hypothesis: either no model "
                "satisfies it, or the best of them has a shape near 0 or infinity. See whether "
                "the value lies within conf_int(method='profile'), or use wald_test."
            )
        return LikelihoodRatioTest(float(test.statistic[0]), test.df, float(test.pvalue[0]))

    def _predict(
        self, what: Callable[..., pd.DataFrame], interval: Interval, *inputs: Any
    ) -> pd.DataFrame:
        table = what(Predictor(self.data, self._estimate, interval), *inputs)
        if self.with_all_batches is not None:
            plain = Predictor(self.data, estimate_of(self.with_all_batches), Interval())
            table["with_all_batches"] = what(plain, *inputs)["estimate"]
        return table

    def reliability(
        self,
        time: ArrayLike,
        stress: Any = None,
        *,
        level: float = 0.95,
        method: str = "wald",
        side: str = "both",
    ) -> pd.DataFrame:
        """The probability of surviving to `time`; Wald limits on the log(−log) scale.

        Parameters
        ----------
        time : float or array_like
            The age of the devices, in the unit of the data.
        stress : float, array_like or dict, optional
            The stress to predict at, in any form that `Fit` lists. Data without a stress need none.
        level : float, default 0.95
            The confidence level.
        method : {"wald", "profile"}, default "wald"
            How the limits are found; see `conf_int`.
        side : {"both", "lower", "upper"}, default "both"
            An interval, or one bound that holds with probability `level`.

        Returns
        -------
        pandas.DataFrame
            A row for each time and stress, with the columns `estimate`, `lower` and `upper`.

        Examples
        --------
        >>> import onecr
        >>> onecr.fit(onecr.load_bdc()).reliability(12, 1, side="lower").round(3)
           time  dose  estimate  lower  upper
        0  12.0   1.0     0.923  0.884    1.0
        """
        return self._predict(Predictor.reliability, Interval(level, method, side), time, stress)

    def failure_probability(
        self,
        time: ArrayLike,
        stress: Any = None,
        *,
        cause: int | str | None = None,
        level: float = 0.95,
        method: str = "wald",
        side: str = "both",
    ) -> pd.DataFrame:
        """The probability of having failed by `time` from each cause; Wald limits as logits.

        Parameters
        ----------
        time : float or array_like
            The age of the devices, in the unit of the data.
        stress : float, array_like or dict, optional
            The stress to predict at, in any form that `Fit` lists. Data without a stress need none.
        cause : str or int, optional
            One cause, by name or by number from 1. By default each cause has a row.
        level : float, default 0.95
            The confidence level.
        method : {"wald", "profile"}, default "wald"
            How the limits are found; see `conf_int`.
        side : {"both", "lower", "upper"}, default "both"
            An interval, or one bound that holds with probability `level`.

        Returns
        -------
        pandas.DataFrame
            A row for each time, stress and cause, with the columns `estimate`, `lower` and `upper`.
        """
        return self._predict(
            Predictor.failure_probability, Interval(level, method, side), time, stress, cause
        )

    def cause_probability(
        self,
        stress: Any = None,
        *,
        cause: int | str | None = None,
        level: float = 0.95,
        method: str = "wald",
        side: str = "both",
    ) -> pd.DataFrame:
        """The probability that a life ends from each cause; Wald limits as logits.

        Parameters
        ----------
        stress : float, array_like or dict, optional
            The stress to predict at, in any form that `Fit` lists. Data without a stress need none.
        cause : str or int, optional
            One cause, by name or by number from 1. By default each cause has a row.
        level : float, default 0.95
            The confidence level.
        method : {"wald", "profile"}, default "wald"
            How the limits are found; see `conf_int`.
        side : {"both", "lower", "upper"}, default "both"
            An interval, or one bound that holds with probability `level`.

        Returns
        -------
        pandas.DataFrame
            A row for each stress and cause, with the columns `estimate`, `lower` and `upper`.
        """
        return self._predict(
            Predictor.cause_probability, Interval(level, method, side), stress, cause
        )

    def mean_lifetime(
        self,
        stress: Any = None,
        *,
        cause: int | str | None = None,
        level: float = 0.95,
        method: str = "wald",
        side: str = "both",
    ) -> pd.DataFrame:
        """The mean lifetime; Wald limits on the log scale.

        Parameters
        ----------
        stress : float, array_like or dict, optional
            The stress to predict at, in any form that `Fit` lists. Data without a stress need none.
        cause : str or int, optional
            One cause, for its latent mean: what the lifetime would be if no other cause acted.
        level : float, default 0.95
            The confidence level.
        method : {"wald", "profile"}, default "wald"
            How the limits are found; see `conf_int`.
        side : {"both", "lower", "upper"}, default "both"
            An interval, or one bound that holds with probability `level`.

        Returns
        -------
        pandas.DataFrame
            A row for each stress, with the columns `estimate`, `lower` and `upper`.
        """
        return self._predict(Predictor.mean_lifetime, Interval(level, method, side), stress, cause)

    def quantile(
        self,
        fraction: ArrayLike,
        stress: Any = None,
        *,
        level: float = 0.95,
        method: str = "wald",
        side: str = "both",
    ) -> pd.DataFrame:
        """The time by which `fraction` have failed (0.1 gives B10); Wald limits as logarithms.

        Parameters
        ----------
        fraction : float or array_like
            The fraction of devices that have failed, between 0 and 1.
        stress : float, array_like or dict, optional
            The stress to predict at, in any form that `Fit` lists. Data without a stress need none.
        level : float, default 0.95
            The confidence level.
        method : {"wald", "profile"}, default "wald"
            How the limits are found; see `conf_int`.
        side : {"both", "lower", "upper"}, default "both"
            An interval, or one bound that holds with probability `level`.

        Returns
        -------
        pandas.DataFrame
            A row for each fraction and stress, with the columns `estimate`, `lower` and `upper`.
        """
        return self._predict(Predictor.quantile, Interval(level, method, side), fraction, stress)

    def acceleration_factor(
        self,
        stress: Any,
        use: Any,
        *,
        cause: int | str | None = None,
        level: float = 0.95,
        method: str = "wald",
        side: str = "both",
    ) -> pd.DataFrame:
        """How many times faster life passes at `stress` than at `use`: the ratio of the rates.

        The column `cause` says which factor a row gives. Without `cause`, it is that of the device
        ("all causes") if lifetimes are exponential or their shape is known. Otherwise several
        causes have no common factor, and there is a row for each.

        Parameters
        ----------
        stress : float, array_like or dict
            The accelerated stress.
        use : float, array_like or dict
            The one condition of use to compare it with.
        cause : str or int, optional
            One cause, by name or by number from 1.
        level : float, default 0.95
            The confidence level.
        method : {"wald", "profile"}, default "wald"
            How the limits are found; see `conf_int`.
        side : {"both", "lower", "upper"}, default "both"
            An interval, or one bound that holds with probability `level`.

        Returns
        -------
        pandas.DataFrame
            A row for each stress and factor, with the columns `estimate`, `lower` and `upper`.

        Examples
        --------
        >>> import onecr
        >>> onecr.fit(onecr.load_bdc()).acceleration_factor(2, use=1).round(1)
           dose       cause  estimate  lower  upper
        0   2.0  all causes       7.9    4.3   14.8
        """
        return self._predict(
            Predictor.acceleration_factor, Interval(level, method, side), stress, use, cause
        )

    def extrapolation(
        self, stress: Any = None, time: ArrayLike | None = None, *, far: bool = False
    ) -> tuple[str, ...]:
        """Say in which ways a prediction lies outside what was tested.

        Parameters
        ----------
        stress : float, array_like or dict, optional
            The stress of the prediction.
        time : float or array_like, optional
            The time of the prediction.
        far : bool, default False
            Mention only a stress beyond half the width of its range, or a time beyond one and a
            half times the last inspection.

        Returns
        -------
        tuple of str
            The sentences; none if the prediction lies within what was tested.
        """
        tested = self._estimate.experiment.ageing
        return extrapolations(self.data, tested, self.lifetime, stress, time, far)

    def goodness_of_fit(
        self, *, method: str = "auto", replications: int | None = None, rng: Seed = 0
    ) -> GoodnessOfFit:
        """Test the model against the counts, by the deviance and Pearson's statistic.

        Parameters
        ----------
        method : {"auto", "chi2", "bootstrap"}, default "auto"
            Where the p-values come from. ``"auto"`` takes the parametric bootstrap if β > 0, an
            expected count is below 1, or over a fifth of them are below 5.
        replications : int, optional
            The number of bootstrap samples. The default is 1,999, or down to 99 where each is
            costly.
        rng : int or numpy.random.Generator, default 0
            The seed of the bootstrap.

        Returns
        -------
        GoodnessOfFit
            Both statistics with their p-values, and the residual of each condition.
        """
        if recounted_groups(self.data) is not None:
            raise ValueError(NO_TEST_OF_FIT)
        set_aside = aside(self._estimate)
        estimated = self._estimate.scale.lifetime.estimates_initial
        return goodness_of_fit(
            self.model, self.data, self.beta, method, replications, rng, set_aside, estimated
        )

    def summary(self, level: float = 0.95, *, method: str = "wald", side: str = "both") -> str:
        """The data in a sentence, the estimates, their meaning and any warnings, as text.

        Parameters
        ----------
        level : float, default 0.95
            The confidence level.
        method : {"wald", "profile"}, default "wald"
            How the limits are found; see `conf_int`.
        side : {"both", "lower", "upper"}, default "both"
            An interval, or one bound that holds with probability `level`.

        Returns
        -------
        str
            The text that printing the fit shows, with the intervals asked for.
        """
        return summary_of(self, Interval(level, method, side)).text()

    def __repr__(self) -> str:
        return str(self.summary())

    def _repr_html_(self) -> str:
        return summary_of(self, Interval()).html()


def estimate_of(fit: Fit) -> Estimate:
    """The estimate on the working scale, for the rest of the package."""
    return fit._estimate  # noqa: SLF001


def cautions_of(fit: Fit) -> tuple[Caution, ...]:
    """The fit's warnings, each with its kind and rows."""
    return fit._cautions  # noqa: SLF001


def summary_of(fit: Fit, interval: Interval) -> Summary:
    """The parts of the fit's summary."""
    all_batches = None if fit.with_all_batches is None else fit.with_all_batches.params
    return summarise(fit.data, estimate_of(fit), interval, cautions_of(fit), all_batches)
