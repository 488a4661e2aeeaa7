"""One analysis's answer to whether the devices are reliable enough."""

import math
from dataclasses import dataclass

import numpy as np

from onecr._data.display import rounded
from onecr._data.stress import stress_matrix
from onecr._decision.analysis import Analysis
from onecr._inference.demonstration import Demonstration
from onecr._inference.intervals import Bounds
from onecr._inference.prediction import Predictor
from onecr._results.fitted import estimate_of

MET = "met"
NOT_SHOWN = "not shown"
FAILED = "failed"
NEGLIGIBLE = 1e-6  # a reliability that is shown as 0


def estimator(analysis: Analysis) -> str:
    fit = analysis.fit
    if fit.beta:
        return f"the robust fit (β = {fit.beta:g})"
    if fit.spoilt and analysis.clustered:
        return "maximum likelihood after a screen of the lots"
    return "the fit that allows for spoilt batches" if fit.spoilt else "maximum likelihood"


def leading_cause(analysis: Analysis) -> tuple[str, str]:
    """The cause of most failures by the time judged, and a sentence if there are several."""
    request = analysis.request
    if analysis.fit.data.causes == 1:
        return analysis.fit.data.cause_names[0], ""
    failed = analysis.fit.failure_probability(request.time, request.stress)
    first, *rest = failed.sort_values("estimate", ascending=False).to_dict("records")
    if not first["estimate"] > 0:
        return first["cause"], ""
    share = first["estimate"] / failed["estimate"].sum()
    text = f"The leading cause is '{first['cause']}', with {share:.0%} of the failures expected"
    if rest[0]["estimate"] > first["lower"]:
        text += f", though the data do not clearly put it ahead of '{rest[0]['cause']}'"
    return first["cause"], f"{text}."


@dataclass(frozen=True)
class Answer:
    """A reliability and its two one-sided bounds, each at the full level."""

    basis: str
    estimate: float
    lower: float
    upper: float
    required: float | None

    @classmethod
    def of(cls, analysis: Analysis, basis: str = "", side: str = "both") -> "Answer":
        request = analysis.request
        fit = analysis.fit
        method = request.method
        predictor = Predictor(fit.data, estimate_of(fit), Bounds(request.level, method, side))
        stress = stress_matrix(request.stress, fit.data)
        limits = predictor.reliability_limits(np.array([request.time]), stress)
        estimate, lower, upper = limits.ravel().tolist()
        if not basis:
            basis = estimator(analysis)
            if method == "profile":
                basis += " with profile limits"
        return cls(basis, estimate, lower, upper, request.require)

    @classmethod
    def of_bound(cls, shown: Demonstration, required: float | None) -> "Answer":
        law = "no lifetime law" if shown.shape is None else f"a shape of {shown.shape:g}"
        return cls(f"assuming {law}", math.nan, shown.lower, 1.0, required)

    @property
    def has_estimate(self) -> bool:
        return not math.isnan(self.estimate)

    @property
    def verdict(self) -> str | None:
        if self.required is None:
            return None
        if self.lower >= self.required:
            return MET
        return FAILED if self.upper < self.required else NOT_SHOWN

    def disagrees_with(self, main: "Answer") -> bool:
        """On the verdict or, if nothing is required, by an estimate outside its bounds."""
        if self.required is None:
            return not main.lower <= self.estimate <= main.upper
        return self.verdict != main.verdict

    def shown(self, value: float) -> str:
        """Rounded, but never onto or across the requirement."""
        text = rounded(value) if value > NEGLIGIBLE else "0"
        digits = 4
        need = self.required
        while need and (float(text) - need) * (value - need) <= 0 and digits < 15:
            digits += 1
            text = f"{value:.{digits}g}"
        return text

    def __str__(self) -> str:
        if not self.has_estimate and (self.lower, self.upper) == (0, 1):
            return "nothing above 0"
        bound = f"at least {self.shown(self.lower)}"
        if self.verdict == FAILED:
            bound = f"at most {self.shown(self.upper)}"
        if self.verdict:
            bound += f": {self.verdict}"
        return f"{self.shown(self.estimate)} ({bound})" if self.has_estimate else bound
