"""Robust inference for one-shot devices under competing risks.

The names below, `onecr.plots` and `onecr.studies` are public. Everything else is private.
"""

from importlib.metadata import version as _version

from onecr._bdc import load_bdc
from onecr._compare import compare_lifetimes
from onecr._data import OneShotData, Plan, Reading
from onecr._divergence import divergence, estimated_error, loglik
from onecr._errors import DataError, FitWarning, NotEstimableError
from onecr._fit import Fit, fit
from onecr._fit_many import Fits, fit_many
from onecr._goodness import GoodnessOfFit
from onecr._influence import influence
from onecr._model import Model, Sandwich, sandwich
from onecr._power import power, sample_size
from onecr._reading import read_data
from onecr._simulate import simulate
from onecr._tuning import BetaSelection, select_beta
from onecr._wald import WaldTest

__version__ = _version("onecr")

__all__ = [
    "BetaSelection",
    "DataError",
    "Fit",
    "FitWarning",
    "Fits",
    "GoodnessOfFit",
    "Model",
    "NotEstimableError",
    "OneShotData",
    "Plan",
    "Reading",
    "Sandwich",
    "WaldTest",
    "compare_lifetimes",
    "divergence",
    "estimated_error",
    "fit",
    "fit_many",
    "influence",
    "load_bdc",
    "loglik",
    "power",
    "read_data",
    "sample_size",
    "sandwich",
    "select_beta",
    "simulate",
]
