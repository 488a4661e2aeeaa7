"""The reasons to doubt a fitted answer: its warnings, its fit, and the answers of its rivals."""

from collections.abc import Callable

import numpy as np

from onecr._data.cautions import Kind
from onecr._data.display import some
from onecr._data.tables import describe_condition
from onecr._decision import batch_rivals, diagnosis, rivals, stress_rivals
from onecr._decision.analysis import SPOILT, Analysis
from onecr._decision.answers import Answer, leading_cause
from onecr._decision.exact import without_a_model
from onecr._decision.findings import Findings
from onecr._fitting.estimate import aside
from onecr._inference.goodness import misfit_in_words
from onecr._results.fitted import cautions_of, estimate_of
from onecr._system.progress import progress

MOST_DESCRIBED = 3  # suspect batches whose counts are given; the rest are only named
ABOUT_BATCHES = (Kind.SET_ASIDE, Kind.DOUBTFUL_BATCH, Kind.SPOILAGE_UNCLEAR)
NONE_SPOILT = "no spoilt batch has gone unseen"
# What a fit's caution says that its answer assumes. Those that are not here are alarms.
ASSUMED = {
    Kind.FEW_FAILURES: "limits can be trusted with so few failures",
    Kind.FEW_SURVIVORS: "limits can be trusted with so few survivors",
    Kind.WEAK_SHAPE: "the devices age as the fit estimates",
    Kind.SPOILAGE_UNCLEAR: NONE_SPOILT,
}
# These have checks of their own.
CHECKED_ELSEWHERE = (Kind.READING, Kind.SET_ASIDE, Kind.CONFOUNDED, Kind.INITIAL_LEFT_OUT)
ALARM_KINDS = {Kind.SCATTER: "lots", Kind.INITIAL_SHARE: "initial failures"}


def _cautions(main: Analysis, findings: Findings) -> None:
    for caution in cautions_of(main.fit):
        text = main.request.worded(caution)
        if caution.kind in ASSUMED:
            findings.notes.append(text)
            advice = "More devices, in more conditions, would settle it."
            findings.proviso(
                "caution", ASSUMED[caution.kind], [without_a_model(main.request)], advice
            )
        elif caution.kind in (Kind.OVERFLOW, Kind.NARROW_JACKKNIFE):
            findings.notes.append(text)
        elif caution.kind not in CHECKED_ELSEWHERE:
            findings.alarm(ALARM_KINDS.get(caution.kind, "caution"), text)
    findings.notes += main.fit.extrapolation(main.request.stress, main.request.time)


def _misfit(main: Analysis, findings: Findings) -> None:
    """One doubt about a poor fit, for its likeliest cause: the family, the lots or a batch."""
    if not main.fit.set_aside and diagnosis.family_that_fits(main):
        return  # `rivals.families` says so
    if main.clustered and main.fit.spoilt:
        _without_suspects(main, findings)
    if main.clustered or (main.lots_differ and not main.fit.spoilt):
        if main.clustered and (main.goodness is None or diagnosis.fits_poorly(main)):
            findings.notes.append(diagnosis.assessment(main))
        return  # the mixture would blame sound batches for the scatter
    rest = _without_suspects(main, findings)
    assert rest.goodness is not None
    if diagnosis.fits_poorly(rest):
        text = "The counts are further from the model than chance explains"
        if rest.fit.set_aside:
            text += ", even with what is suspect set aside"
        if outliers := diagnosis.outliers(rest):
            text += f". Most of all, {some(outliers, 2)}."
        else:
            text += f" (p = {rest.goodness.pvalue:.2g}), and no single condition is to blame."
        findings.alarm("poor fit", text)
    elif np.isnan(rest.goodness.pvalue):
        findings.notes.append(diagnosis.assessment(rest))
        clause = "the model is right"
        advice = "Test more conditions."
        findings.proviso("untested model", clause, [without_a_model(main.request)], advice)


def _without_suspects(main: Analysis, findings: Findings) -> Analysis:
    """Look for spoilt batches, and return the analysis of those that are not suspect."""
    screened = main if main.fit.spoilt else main.varied(beta=0.0, spoilt=SPOILT)
    if screened is None:
        advice = "Without some batch there is no estimate, so test more conditions."
        findings.proviso("suspect batch", NONE_SPOILT, [without_a_model(main.request)], advice)
        return main
    if screened.fit.set_aside:
        findings.alarm("suspect batch", _suspects_in_words(main, screened, findings))
        return screened
    if screened is not main:  # or else its cautions are listed already
        unsure = [caution for caution in cautions_of(screened.fit) if caution.kind in ABOUT_BATCHES]
        if any(caution.kind is Kind.DOUBTFUL_BATCH for caution in unsure):
            findings.alarm("suspect batch", " ".join(caution.finding for caution in unsure))
        elif unsure:
            spoilt = main.request.option("--spoilt", f"spoilt={SPOILT}")
            findings.notes.append(f"A spoilt batch could go unseen here; {spoilt} says why.")
    return main


def _suspects_in_words(main: Analysis, screened: Analysis, findings: Findings) -> str:
    data = screened.fit.data
    rows = np.flatnonzero(aside(estimate_of(screened.fit))).tolist()
    them, batches = ("them", "batches") if len(rows) > 1 else ("it", "batch")
    if main is screened:
        whole = main.mle or main
        kept = findings.ask(whole)
        without = findings.answer
    else:
        whole = main
        kept = findings.answer
        without = findings.ask(screened, f"the suspect {batches} set aside")
    assert screened.goodness is not None
    residuals = screened.goodness.residuals
    misfits = [misfit_in_words(data, residuals, row) for row in rows[:MOST_DESCRIBED]]
    if more := [describe_condition(data, row) for row in rows[MOST_DESCRIBED:]]:
        misfits.append(f"Suspect too: {some(more, 30)}")
    cause = leading_cause(screened)[0]
    other = "" if cause == leading_cause(whole)[0] else f", and '{cause}' is the leading cause"
    advice = "Find out why: if the same can happen in service, it must stay in."
    if diagnosis.better_family(main):
        advice = "The wrong lifetime family may be the reason."
    return (
        f"{'. '.join(misfits)}. With {them} the reliability is {kept}; without {them}, "
        f"{without}{other}. {advice}"
    )


# The quickest first, for a caller that stops at the first doubt.
CHECKS = (
    _cautions,
    batch_rivals.lots,
    batch_rivals.left_out,
    stress_rivals.bends,
    stress_rivals.linear_law,
    rivals.families,
    rivals.fixed_shapes,
    rivals.initial_failures,
    rivals.methods,
    _misfit,
)


Enough = Callable[[Findings], bool]


def review(main: Analysis, enough: Enough | None = None) -> Findings:
    """The fit's answer after every check, or until the findings are `enough`."""
    findings = Findings.about(main.request, Answer.of(main))
    for check in progress(CHECKS, "Checking the answer"):
        if enough and enough(findings):
            break
        check(main, findings)
    return findings
