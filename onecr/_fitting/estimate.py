"""Where the descents ended, and how precisely: all that inference needs to know of a fit."""

import math
from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np

from onecr._data.checks import Array, read_only
from onecr._data.lots import Lots
from onecr._fitting.likelihood import Likelihood, loglik_at
from onecr._theory.experiment import Experiment
from onecr._theory.jackknife import jackknife_covariance, jackknife_df, jackknife_steps
from onecr._theory.linalg import congruence, inverse_definite
from onecr._theory.sandwich import sandwich_covariance
from onecr._theory.scale import WorkingScale

EVEN_ODDS = 0.5  # a batch with less soundness than this is more likely spoilt than sound


@dataclass(frozen=True, eq=False)
class Estimate:
    """A column of `working` for each table of counts; NaN where there is no finite minimum."""

    experiment: Experiment
    beta: float
    working: Array
    tables: Array | None = None  # the counts, (replication, condition, outcome) for the whole plan
    spoilt: float = 0.0
    lots: Lots | None = None  # if given, the covariance is their jackknife's
    # After the screen of lots, in place of the mixture: which conditions each replication keeps.
    kept: Array | None = None

    @property
    def scale(self) -> WorkingScale:
        return self.experiment.scale

    @cached_property
    def converged(self) -> Array:
        """Whether each replication has an estimate."""
        return read_only(np.isfinite(self.working[0]))

    @property
    def is_mixture(self) -> bool:
        return bool(self.spoilt) and self.kept is None

    @cached_property
    def lot_count(self) -> Array:
        """The lots that each replication keeps."""
        assert self.lots is not None
        set_aside = False if self.kept is None else ~self.kept.all(axis=1)
        return np.full(len(self.converged), self.lots.count) - set_aside

    @property
    def df(self) -> Any:
        """The degrees of freedom of the covariance: infinite unless it comes from the lots.

        After a screen of several replications, each has its own.
        """
        if self.lots is None:
            return math.inf
        df = jackknife_df(self.experiment, self.lot_count)
        return df if self.kept is not None and len(df) > 1 else int(df[0])

    def _blocks(self) -> Iterator[tuple[Array, Array]]:
        """Yield the indices of a block of converged replications, and their counts."""
        assert self.tables is not None
        found = np.flatnonzero(self.converged)
        for block in self.experiment.blocks(len(found)):
            tables = self.tables[found[block]]
            if self.kept is not None:
                tables = tables * self.kept[found[block], :, None]
            yield found[block], self.experiment.replications_last(tables)

    def likelihoods(self) -> Iterator[tuple[Array, Likelihood]]:
        """Yield the indices of a block of converged replications, and their likelihood."""
        for chosen, counts in self._blocks():
            yield chosen, Likelihood.of(self.experiment, counts, self.spoilt * self.is_mixture)

    def jackknife_steps(self) -> Iterator[tuple[Array, Array]]:
        """Yield the indices of such a block, and how far each lot moves its estimates."""
        assert self.lots is not None
        lot = self.lots.number
        for chosen, counts in self._blocks():
            working = self.working[:, chosen]
            yield chosen, jackknife_steps(self.experiment, working, counts, self.beta, lot)

    @cached_property
    def soundness(self) -> Array:
        """The probability that each batch is sound; shape (replication, condition of the plan)."""
        used = self.experiment.used
        soundness = np.where(self.converged[:, None], np.ones(len(used)), np.nan)
        if self.kept is not None:
            soundness *= self.kept
        elif self.spoilt:
            for chosen, likelihood in self.likelihoods():
                soundness[np.ix_(chosen, used)] = likelihood.soundness(self.working[:, chosen]).T
        return read_only(soundness)

    @cached_property
    def loglik(self) -> Array:
        """The log-likelihood of each replication, without multinomial coefficients."""
        loglik = np.full(len(self.converged), np.nan)
        for chosen, likelihood in self.likelihoods():
            batches = np.isfinite(likelihood.floor).sum(axis=0)
            loglik[chosen] = loglik_at(likelihood, self.working[:, chosen])
            loglik[chosen] += batches * np.log1p(-self.spoilt)
        return loglik

    @cached_property
    def covariance(self) -> Array:
        """The covariance on the working scale; shape (parameter, parameter, replication)."""
        covariance = np.full((len(self.working), *self.working.shape), np.nan)
        if self.spoilt and self.lots is None:
            for chosen, likelihood in self.likelihoods():
                covariance[..., chosen] = likelihood.covariance(self.working[:, chosen])
            return covariance
        if self.scale.lifetime.estimates_initial:  # at a share of 0, only the Hessian is definite
            for chosen, likelihood in self.likelihoods():
                _, _, observed = likelihood(self.working[:, chosen], newton=True)
                covariance[..., chosen] = inverse_definite(observed) / self.experiment.total
            return covariance
        if self.lots is not None:
            for chosen, steps in self.jackknife_steps():
                covariance[..., chosen] = jackknife_covariance(steps, self.lot_count[chosen])
            return covariance
        found = self.working.compress(self.converged, axis=1)
        covariance[..., self.converged] = sandwich_covariance(self.experiment, found, self.beta)
        return covariance

    @cached_property
    def params(self) -> Array:
        """The estimates of θ; shape (replication, parameter)."""
        return read_only(self.scale.theta(self.working).T)

    @cached_property
    def log_errors(self) -> Array:
        """The standard errors of θ with its positive entries as logarithms.

        The shape is (parameter, replication).
        """
        rows = self.scale.to_log_theta
        return np.sqrt(np.einsum("ajs,aj->as", np.tensordot(rows, self.covariance, 1), rows))

    @cached_property
    def se(self) -> Array:
        """The standard errors of θ, by the delta method; shape (replication, parameter)."""
        return read_only((self.scale.stretch(self.working) * self.log_errors).T)

    @cached_property
    def cov(self) -> Array:
        """The covariance of θ, by the delta method; shape (replication, parameter, parameter)."""
        with np.errstate(over="ignore", invalid="ignore"):
            stretch = self.scale.stretch(self.working)
            log_cov = congruence(self.scale.to_log_theta[..., None], self.covariance)
            return read_only((log_cov * stretch * stretch[:, None]).T)

    def shift_to(self, working: Array) -> Array:
        """Return how far `working` lies from here, in units of `log_errors` and in its shape."""
        return self.scale.to_log_theta @ (working - self.working) / self.log_errors


def aside(estimate: Estimate) -> Array:
    """Return a mask of the conditions of one fit that are more likely spoilt than sound."""
    return estimate.soundness[0] < EVEN_ODDS
