"""The book's simulation studies. Each returns its result tables by name.

All take `replications`, `seed` and `jobs`. Every scenario has its own random stream, so results do
not depend on the number of workers. The work goes through joblib, and so runs on a Dask cluster
inside ``joblib.parallel_config(backend="dask")``.

A column ``x_se`` is the Monte Carlo standard error of ``x``. ``unconverged`` counts the
replications without a finite estimate; means and proportions are over the others.
"""

from onecr._system.extras import require

require("book", "onecr.studies", "joblib")

from onecr.studies._ageing import ageing
from onecr.studies._claims import claims
from onecr.studies._efficiency import balanced, unbalanced
from onecr.studies._lots import lots
from onecr.studies._scenarios import paper_model, paper_plan
from onecr.studies._spoilt import spoilt
from onecr.studies._tuning import tuning
from onecr.studies._verdicts import verdicts
from onecr.studies._wald import wald

__all__ = [
    "ageing",
    "balanced",
    "claims",
    "lots",
    "paper_model",
    "paper_plan",
    "spoilt",
    "tuning",
    "unbalanced",
    "verdicts",
    "wald",
]
