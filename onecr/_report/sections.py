"""The report's sections. Their words are in `templates/`."""

from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np
import pandas as pd

from onecr import plots
from onecr._data.checks import ESTIMATE
from onecr._data.stress import describe, stress_inputs
from onecr._decision import diagnosis
from onecr._decision.analysis import B10, ROBUST_BETA, Analysis, Row
from onecr._decision.answers import estimator
from onecr._decision.basis import trusted_fit
from onecr._decision.hypotheses import in_words
from onecr._decision.judgement import Judgement, judge_anywhere
from onecr._decision.request import Request
from onecr._inference.credit import numeric_stresses
from onecr._inference.intervals import Interval
from onecr._report.rendering import TEMPLATES, embedded, page
from onecr._results.compare import family_note, family_row
from onecr._results.fitted import estimate_of
from onecr._results.lots import lots_in_words
from onecr._results.summary import base_rates_in_words

ROWS_SHOWN = 200  # of the data; a longer table would swamp the page


@dataclass(frozen=True)
class Section:
    """A part of the page, which a notebook shows as HTML."""

    data: str

    def _repr_html_(self) -> str:
        return self.data


@dataclass(frozen=True, eq=False)
class Report:
    decision: Judgement

    @classmethod
    def of(cls, request: Request) -> "Report":
        return cls(judge_anywhere(request))

    @cached_property
    def main(self) -> Analysis | None:
        """The fit that is shown; None if the data have no estimate."""
        decision = self.decision
        shown = decision.overruling or decision.fitted or decision.analysis
        return shown or trusted_fit(decision.request, None)[0]

    def page(self) -> str:
        sections = [
            self.overview(),
            self.answers(),
            self.predictions(),
            self.checks(),
            self.families(),
            self.data(),
            self.estimates(),
        ]
        # Data with no estimate have none of the sections that need a fit.
        return page(self.decision.request, [section.data for section in sections if section])

    @cached_property
    def analyses(self) -> list[Analysis]:
        """Maximum likelihood, and beside it the fit that was asked for, or else the robust one."""
        main = self.main
        if main is None:
            return []
        beside: Analysis | None = main
        if main.mle is main and main.request.method == "wald":
            beside = main.varied(beta=ROBUST_BETA)
        return list(dict.fromkeys(filter(None, [main.mle, beside])))

    @property
    def shift(self) -> float:
        """The largest difference between the two fits, in standard errors of the first."""
        first, last = (estimate_of(self.analyses[k].fit) for k in (0, -1))
        return float(np.abs(first.shift_to(last.working)).max())

    @property
    def lots(self) -> str:
        """What the limits assume of the lots."""
        judge = self.decision.overruling or self.decision.analysis
        if judge and judge.clustered:
            return lots_in_words(estimate_of(judge.fit), Interval(**judge.request.intervals))
        return "All lots and chambers are taken to be alike."

    def _section(self, name: str, **values: Any) -> Section:
        request = self.decision.request
        shared = {
            "report": self,
            "main": self.main,
            "decision": self.decision,
            "request": request,
            "data": request.data,
            "mixture": self.main and estimate_of(self.main.fit).is_mixture,
            "diagnosis": diagnosis,
            "main_title": self.main and estimator(self.main),
            "titles": [estimator(analysis) for analysis in self.analyses],
        }
        return Section(TEMPLATES.get_template(f"{name}.html").render(shared | values))

    def _side_by_side(self, method: str) -> list[tuple[Row, ...]]:
        return list(zip(*(getattr(each, method)() for each in self.analyses), strict=True))

    def overview(self, comparison: pd.DataFrame | None = None) -> Section:
        """Users' copies of the notebook pass `comparison`; the decision has its own."""
        return self._section("overview")

    def answers(self) -> Section | None:
        decision = self.decision
        answers = [decision.answer, *decision.others]
        if not decision.analysis and len({answer.lower for answer in answers}) == 1:
            return None  # the bound is the same whatever is assumed
        required = decision.request.require
        marks = [value for a in answers for value in (a.lower, a.upper, required or a.lower)]
        low = min(marks)
        width = (max(marks) - min(marks)) or 1.0
        return self._section("answers", answers=answers, x=lambda v: 4 + 92 * (v - low) / width)

    def predictions(self) -> Section | None:
        if not self.main:
            return None
        fit = self.main.fit
        request = self.main.request
        grid = np.linspace(0, max(*request.times, fit.data.time.max()), 101)
        said = " ".join([*self.decision.notes, *(doubt.text for doubt in self.decision.doubts)])
        life = ""
        if numeric_stresses(fit.data) and fit.initial < B10:
            life = embedded(plots.life_stress, fit, request.stress, level=request.level)
        return self._section(
            "predictions",
            life=life,
            extrapolations=[text for text in self.main.extrapolations if text not in said],
            place=describe(request.use),
            rows=self._side_by_side("prediction_rows"),
            factors=self._side_by_side("acceleration_rows"),
            curve=embedded(
                plots.reliability,
                fit,
                request.stress,
                time=grid,
                level=request.level,
                side=request.side,
            ),
        )

    def checks(self) -> Section | None:
        if not self.main:
            return None
        return self._section(
            "checks",
            paper=embedded(plots.probability, self.main.fit),
            fitted=embedded(plots.observed_against_fitted, self.main.fit),
            residuals=embedded(plots.residuals, self.main.fit),
        )

    def families(self, comparison: pd.DataFrame | None = None) -> Section | None:
        if not self.main:
            return None
        fit = self.main.fit
        rows: list[dict[str, Any]] = []
        notes: dict[str, list[str]] = {}  # each note once, with the families that share it
        for name, other in self.main.families.items():
            if isinstance(other, str):
                rows.append({"lifetime": name, "aic": np.nan})
                note = other
            else:
                rows.append({"lifetime": name, **family_row(other)})
                note = "" if fit.spoilt else self.decision.request.worded(family_note(other))
            if note and name != fit.lifetime:
                notes.setdefault(note, []).append(name)
        return self._section(
            "families",
            rows=rows,
            notes=notes,
            best=rows[np.nanargmin([row["aic"] for row in rows])]["lifetime"],
            better=diagnosis.better_family(self.main),
        )

    def data(self) -> Section:
        data = self.decision.request.data
        columns: list[tuple[str, Any]] = [
            *data.labels.items(),
            (data.time_name, data.time),
            *stress_inputs(data).items(),
            *zip(("survived", *data.cause_names), data.counts.T, strict=True),
        ]
        if self.main and estimate_of(self.main.fit).is_mixture:  # a request keeps its lots apart
            columns.append(("chance that it is sound", self.main.fit.soundness.round(2).to_numpy()))
        cells = [values[:ROWS_SHOWN] for _, values in columns]
        header = [name for name, _ in columns]
        return self._section("data", header=header, rows=list(zip(*cells, strict=True)))

    def estimates(self) -> Section | None:
        if not self.main:
            return None
        plain = self.main.mle is not None and self.main.request.initial != ESTIMATE
        return self._section(
            "estimates",
            tests=in_words(self.decision.fitted or self.main),
            rows=self._side_by_side("parameter_rows"),
            base_rates=base_rates_in_words(self.main.fit.data, estimate_of(self.main.fit)),
            path=embedded(plots.estimates_over_beta, self.main.fit) if plain else "",
        )
