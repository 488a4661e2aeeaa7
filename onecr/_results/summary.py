"""A fit in words."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass

import numpy as np
import pandas as pd

from onecr._data.cautions import Caution
from onecr._data.display import Text, html_block, html_table, html_text, listed, wrapped
from onecr._data.laws import Law
from onecr._data.recast import ANY_CAUSE
from onecr._data.stress import describe, stress_row
from onecr._data.tables import OneShotData
from onecr._fitting.estimate import Estimate, aside
from onecr._inference.intervals import Interval, confidence_limits
from onecr._results.lots import lots_in_words
from onecr._theory.divergence import estimated_error
from onecr._theory.model import model_at
from onecr._theory.scale import WorkingScale

SLOPES = {"linear": "", "arrhenius": ", activation energy in eV", "power": ", exponent"}


def parameter_labels(data: OneShotData, scale: WorkingScale) -> list[str]:
    """For each parameter, its cause and what it is, in the names of the data."""
    laws = scale.laws or [Law()] * len(data.stress_names)
    slopes = [name + SLOPES[law.name] for name, law in zip(data.stress_names, laws, strict=True)]
    terms = ["base rate" if slopes else "rate", *slopes]
    labels = [f"{cause}: {term}" for cause in data.cause_names for term in terms]
    for name in [*scale.names, *scale.known][len(labels) :]:
        if name == "initial":
            labels.append("share failed at the start")
        else:
            labels.append(f"{data.cause_names[int(name.removeprefix('shape')) - 1]}: shape")
    return labels


def parameters(estimate: Estimate) -> pd.Series:
    """Of one fit: those that are estimated, and then those that are known."""
    scale = estimate.scale
    return pd.Series(dict(zip(scale.names, estimate.params[0], strict=True)) | scale.known)


def standard_errors(estimate: Estimate) -> pd.Series:
    """Of each parameter of one fit. That of a known shape is 0."""
    scale = estimate.scale
    errors = pd.Series(estimate.se[0], scale.names, copy=True)
    return errors.reindex([*scale.names, *scale.known], fill_value=0.0)


def parameter_limits(estimate: Estimate, interval: Interval, log: bool = True) -> pd.DataFrame:
    """Of each parameter of one fit. Both limits of a known shape are that shape."""
    scale = estimate.scale
    limits = confidence_limits(estimate, interval, log)[0]
    table = pd.DataFrame(limits, scale.names, ["lower", "upper"])
    for name, value in scale.known.items():
        table.loc[name] = value
    return table


def base_rates_in_words(data: OneShotData, estimate: Estimate) -> str:
    """What a base rate is under a stress law, and the rates at a tested stress; else nothing."""
    scale = estimate.scale
    if not scale.laws:
        return ""
    origin = []
    for name, law in zip(data.stress_names, scale.laws, strict=True):
        if law.name == "arrhenius":
            origin.append("infinite temperature")
        elif law.name == "power":
            origin.append(f"{name} = 1")
    if len(origin) < len(scale.laws):
        origin.append("any other stress at 0 or its first level")

    tested = data.stress[estimate.experiment.ageing]
    under_a_law = [law.name != "linear" for law in scale.laws]
    lowest = tested[np.lexsort([*tested.T, *tested.T[under_a_law]])[:1]]
    log_rates, _ = scale.local(estimate.working, scale.design(lowest))
    rates = np.exp(log_rates[:, 0, 0] / scale.lifetime.clock)
    each = [f"{rate:.4g} for '{name}'" for name, rate in zip(data.cause_names, rates, strict=True)]
    return (
        f"A base rate is the rate at {listed(list(dict.fromkeys(origin)))}. At "
        f"{describe(stress_row(data, lowest[0]))}, which was tested, the rate is {listed(each)}."
    )


def method_name(beta: float, spoilt: float = 0.0) -> str:
    if spoilt:
        return f"the mixture likelihood, spoilt = {spoilt:g}"
    return f"minimum density power divergence, beta = {beta:g}" if beta else "maximum likelihood"


def _laws(data: OneShotData, scale: WorkingScale) -> Iterator[str]:
    for name, law in zip(data.stress_names, scale.laws, strict=False):
        if law.name == "arrhenius":
            yield f"'{name}' follows the Arrhenius law, in {law.unit or '°C, as it names no unit'}."
        elif law.name == "power":
            yield f"'{name}' follows the inverse power law: life falls as a power of it."


@dataclass(frozen=True, eq=False)
class Summary:
    """Sentences before and after a table of estimates, as text and as HTML."""

    description: str
    method: list[str]
    table: pd.DataFrame
    labels: list[str]
    notes: list[str]
    cautions: Sequence[Caution]

    def estimates(self, warnings: Sequence[str]) -> str:
        """The method, the table, and the notes with these warnings."""
        header, *rows = self.table.to_string(float_format="{:.4g}".format, col_space=9).splitlines()
        rows = [f"{row}  {label}" for row, label in zip(rows, self.labels, strict=True)]
        before = "\n".join(map(wrapped, self.method))
        after = "\n".join(map(wrapped, self._notes_with(warnings)))
        return "\n\n".join([before, "\n".join([header, *rows]), after])

    def _notes_with(self, warnings: Sequence[str | Caution]) -> list[str]:
        return [*self.notes, *(f"Warning: {warning}" for warning in warnings)]

    def text(self) -> Text:
        warnings = [str(caution) for caution in self.cautions]
        return Text(f"{wrapped(self.description)}\n\n{self.estimates(warnings)}")

    def html(self) -> str:
        names = [
            f"{label} ({name})" for name, label in zip(self.table.index, self.labels, strict=True)
        ]
        rows = self.table.set_axis(names).reset_index(names="")
        if "all batches" in rows:  # beside the estimate, with which it is to be compared
            rows.insert(2, "all batches", rows.pop("all batches"))
        table = html_table(rows, index=False, float_format="{:.4g}".format)
        before = map(html_text, [self.description, " ".join(self.method)])
        return html_block(*before, table, *map(html_text, self._notes_with(self.cautions)))


def summarise(
    data: OneShotData,
    estimate: Estimate,
    interval: Interval,
    cautions: Sequence[Caution],
    with_all_batches: pd.Series | None,
) -> Summary:
    scale = estimate.scale
    interval = interval.for_lifetime(scale.lifetime)
    model = model_at(scale, estimate.working)
    table = pd.DataFrame({"estimate": parameters(estimate), "se": standard_errors(estimate)})
    table = table.join(parameter_limits(estimate, interval))
    notes = [
        f"{interval}; log-likelihood {estimate.loglik[0]:.3f}; "
        f"estimated error {estimated_error(model, data):.4f}"
    ]
    if base_rates := base_rates_in_words(data, estimate):
        notes.append(base_rates)
    if aside(estimate).any():
        table["all batches"] = with_all_batches
        notes.append("'all batches' is the estimate with nothing set aside.")
    elif estimate.kept is not None:
        notes.append("No lot is set aside.")
    elif estimate.spoilt:
        notes.append(
            f"No batch is set aside; the lowest soundness is {estimate.soundness.min():.2f}."
        )
    how = method_name(estimate.beta, estimate.spoilt * estimate.is_mixture)
    lifetimes = f"{model.lifetime.capitalize()} lifetimes"
    if scale.lifetime.known_shape:
        lifetimes += f" with a known shape of {scale.lifetime.known_shape:g}"
    method = [f"{lifetimes}, fitted by {how}.", *_laws(data, scale)]
    if scale.lifetime.initial:
        how = "An estimated" if scale.lifetime.estimates_initial else "A known"
        method.append(f"{how} share of {100 * (model.initial or 0):.3g}% has failed at the start.")
        if data.cause_names == (ANY_CAUSE,):
            method.append("That share belongs to no cause, so the causes are added together.")
    if estimate.kept is not None:
        method.append(
            "This is a screen of the lots, not the mixture: one lot is set aside if it is gross "
            f"beside the others' scatter. spoilt = {estimate.spoilt:g} is the chance of that when "
            "none is spoilt."
        )
    if estimate.lots is not None:
        method.append(lots_in_words(estimate, interval))
    labels = parameter_labels(data, scale)
    return Summary(data.description, method, table, labels, notes, cautions)
