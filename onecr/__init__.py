"""Robust inference for one-shot devices under competing risks.

The names below, `onecr.plots`, `onecr.studies` and `onecr.book` are public. The rest is private.
"""

from importlib.metadata import version as _version

from onecr._data.bdc import load_bdc
from onecr._data.errors import DataError, FitWarning, NotEstimableError
from onecr._data.reading import Reading
from onecr._data.tables import OneShotData, Plan
from onecr._decision.next_test import NextTest, next_test
from onecr._decision.verdict import Decision, decide
from onecr._inference.assurance import chance_to_demonstrate, devices_to_demonstrate
from onecr._inference.asymptotics import Sandwich, influence, sandwich
from onecr._inference.demonstration import Demonstration, demonstrated_reliability
from onecr._inference.goodness import GoodnessOfFit
from onecr._inference.likelihood_ratio import LikelihoodRatioTest
from onecr._inference.planning import optimal_plan, planned_variance
from onecr._inference.power import power, sample_size
from onecr._inference.wald import WaldTest
from onecr._reading import read_data
from onecr._report.run import write_report
from onecr._results.compare import compare_lifetimes
from onecr._results.fit import Fit, fit
from onecr._results.fit_many import Fits, fit_many
from onecr._results.tuning import BetaSelection, select_beta
from onecr._theory.divergence import divergence, estimated_error, loglik
from onecr._theory.model import Model
from onecr._theory.simulate import simulate

__version__ = _version("onecr")

# The names that earlier releases had live on in one folder.
__path__.append(f"{__path__[0]}/_old")

__all__ = [
    "BetaSelection",
    "DataError",
    "Decision",
    "Demonstration",
    "Fit",
    "FitWarning",
    "Fits",
    "GoodnessOfFit",
    "LikelihoodRatioTest",
    "Model",
    "NextTest",
    "NotEstimableError",
    "OneShotData",
    "Plan",
    "Reading",
    "Sandwich",
    "WaldTest",
    "chance_to_demonstrate",
    "compare_lifetimes",
    "decide",
    "demonstrated_reliability",
    "devices_to_demonstrate",
    "divergence",
    "estimated_error",
    "fit",
    "fit_many",
    "influence",
    "load_bdc",
    "loglik",
    "next_test",
    "optimal_plan",
    "planned_variance",
    "power",
    "read_data",
    "sample_size",
    "sandwich",
    "select_beta",
    "simulate",
    "write_report",
]
