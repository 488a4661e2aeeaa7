"""The tests that a command is asked for, with parameters named as the user names them."""

from dataclasses import dataclass

from onecr._data.display import listed, quoted
from onecr._data.labels import column_named
from onecr._data.stress import indicator_name, stress_inputs
from onecr._decision.analysis import Analysis
from onecr._decision.wording import recorded
from onecr._inference.wald import WaldTest, df_in_words
from onecr._results.fitted import Fit

TITLES = {"lr_test": "Likelihood-ratio test", "wald_test": "Wald test"}


@dataclass(frozen=True)
class Tested:
    hypothesis: dict[str, float]
    statistic: float
    df: int
    pvalue: float
    log: bool
    warnings: list[str]
    denominator_df: int | None  # of F, with --cluster


def _parameters(name: str, fit: Fit) -> list[str]:
    """A parameter by its name or its label, or every slope on a stress."""
    data = fit.data
    wanted = name.casefold()
    found = [key for key, label in fit.labels.items() if wanted in (key, label.casefold())]
    if found:
        return found
    try:
        stress = column_named(name, list(stress_inputs(data)), "")
    except ValueError:
        known = [f"{key} ('{label}')" for key, label in fit.labels.items()]
        choices = listed(known, "or")
        if data.stress_names:
            choices += f", or a stress: {quoted(list(stress_inputs(data)), 'or')}"
        raise ValueError(f"Unknown parameter {name!r}. Name {choices}.") from None
    columns = [indicator_name(stress, level) for level in data.levels.get(stress, ())[1:]]
    size = len(data.stress_names) + 1
    return [
        fit.params.index[cause * size + 1 + data.stress_names.index(column)]
        for cause in range(data.causes)
        for column in columns or [stress]
    ]


def tests_of(analysis: Analysis) -> dict[str, Tested]:
    """By the keys of `TITLES`; only those asked for."""
    request = analysis.request
    fit = analysis.fit
    found = {}
    for kind, given in (("lr_test", request.lr_test), ("wald_test", request.wald_test)):
        if not given:
            continue
        pairs = [(key, value) for name, value in given.items() for key in _parameters(name, fit)]
        if len(values := dict(pairs)) < len(pairs):
            raise ValueError("The hypothesis gives one parameter two values. Leave one out.")
        log = request.log and kind == "wald_test"
        with recorded() as cautions:
            test = fit.lr_test(values) if kind == "lr_test" else fit.wald_test(values, log=log)
        warnings = [request.worded(caution) for caution in cautions]
        denominator = test.denominator_df if isinstance(test, WaldTest) else None
        found[kind] = Tested(
            values, test.statistic, test.df, test.pvalue, log, warnings, denominator
        )
    return found


def in_words(analysis: Analysis) -> list[str]:
    """A paragraph for each test."""
    labels = analysis.fit.labels
    size = 1 - analysis.request.level
    paragraphs = []
    for kind, test in tests_of(analysis).items():
        values = [f"{key} ({labels[key]}) = {value:g}" for key, value in test.hypothesis.items()]
        outcome = "Rejected" if test.pvalue < size else "Not rejected"
        title = f"{TITLES[kind]} on the log scale" if test.log else TITLES[kind]
        paragraphs.append(
            f"{title} of {listed(values)}: statistic "
            f"{test.statistic:.4g} on {df_in_words(test.df, test.denominator_df)}, "
            f"p = {test.pvalue:.3g}. "
            f"{outcome} at the {100 * size:.6g}% level."
            + "".join(f" Warning: {text}" for text in test.warnings)
        )
    return paragraphs
