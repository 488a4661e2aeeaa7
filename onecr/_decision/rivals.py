"""The same question, put to every reasonable analysis that the data cannot rule out.

A rival that has no estimate has not agreed: another takes its place, or its absence is reported.
"""

from dataclasses import replace

import numpy as np

from onecr._data.display import listed
from onecr._data.tables import recounted_groups
from onecr._decision.analysis import ROBUST_BETA, Analysis
from onecr._decision.answers import NOT_SHOWN, estimator
from onecr._decision.diagnosis import CLEARLY_BETTER, better_family, family_aic, rerun_with
from onecr._decision.findings import Findings
from onecr._results.fit import with_cluster, without_cluster
from onecr._results.fitted import Fit, estimate_of
from onecr._results.lots import workable_cluster
from onecr._theory.lifetimes import in_prose

# Weibull shapes to stand in for one that has no estimate. 0.5 and 3 span what is common, and the
# tumours of the paper's own mice have a shape of about 6.
FIXED_SHAPES = {0.5: "early failures", 3.0: "wear-out", 6.0: "steep wear-out"}


def methods(main: Analysis, findings: Findings) -> None:
    """Maximum likelihood, the robust fit, and the other kind of limit."""
    answers = []
    if not main.fit.set_aside:  # methods that keep such a batch would only repeat that doubt
        robust = main if main.fit.beta else main.varied(beta=ROBUST_BETA, spoilt=0.0)
        answers += [findings.ask(rival) for rival in (main.mle, robust) if rival]
        if robust is None:
            findings.notes.append("The robust fit has no estimate, so it could not be asked.")
    likelihood = main if main.fit.spoilt else main.mle
    if likelihood and main.request.require is not None and not main.clustered:
        other = "Wald" if likelihood.request.method == "profile" else "profile"
        rival = replace(likelihood, request=replace(likelihood.request, method=other.lower()))
        answers.append(findings.ask(rival, f"{estimator(likelihood)} with {other} limits"))
    findings.disagreement("method", "Another method answers differently", answers)


def families(main: Analysis, findings: Findings) -> None:
    """The other lifetime families. Only one that fits about as well as the best has a say."""
    aic = family_aic(main)
    better = better_family(main)
    if main.request.known_shape and not better:
        return  # the user knows how the devices age, and the data do not contradict it
    best = min(aic.values(), default=0.0)
    names = [name for name in aic if aic[name] <= best + CLEARLY_BETTER]
    names.sort(key=lambda name: name != better)
    answers = {}
    for name in names:
        if name == main.fit.lifetime and name != better:
            continue
        if rival := main.varied(lifetime=name, beta=0.0, shape=None):
            answers[name] = findings.ask(rival, f"the {in_prose(name)} family")
        else:  # it has an estimate, but too few lots for its limits
            findings.doubt(
                "lifetime family",
                f"The {in_prose(name)} family fits at least as well, but has no limits here.",
            )
    if better and better in answers:
        answer = answers[better]
        text = f"The {in_prose(better)} family describes these data clearly better"
        if findings.answer.verdict not in (answer.verdict, NOT_SHOWN):
            findings.overruled_by = answer
        else:
            text += f", and gives {answer}"
        findings.doubt("lifetime family", f"{text}. {rerun_with(main, better)}")
    else:
        lead = "Another lifetime family fits about as well, and answers differently"
        findings.disagreement("lifetime family", lead, list(answers.values()))


def fixed_shapes(main: Analysis, findings: Findings) -> None:
    """Weibull lifetimes of known shape, where the shape cannot be estimated."""
    request = main.request
    if request.known_shape or not request.time or isinstance(main.families["weibull"], Fit):
        return
    exponential = main.families["exponential"]
    answers = []
    for shape, meaning in FIXED_SHAPES.items():
        basis = f"{meaning} (a Weibull shape of {shape:g})"
        rival = main.varied(lifetime="weibull", shape=shape, beta=0.0)
        if rival is None:
            findings.doubt("assumed shape", f"The answer under {basis} could not be found.")
            continue
        loglik_lost = exponential.loglik - rival.fit.loglik if isinstance(exponential, Fit) else 0
        if not 2 * loglik_lost / main.dispersion > CLEARLY_BETTER:
            answers.append(findings.ask(rival, basis))
            if shape > 1 and answers[-1].disagrees_with(findings.answer):
                break  # a steeper shape would only say so again
    reason = "These data cannot show how the devices age"
    if len(np.unique(request.data.time[request.data.time > 0])) == 1:
        reason = "One inspection time cannot show the shape of the lifetime distribution"
    findings.disagreement(
        "assumed shape",
        f"{reason}, and the answer depends on it",
        answers,
        "Inspect at further times or, if you know the shape, give it with "
        f"{request.option('--shape', 'shape=')}.",
    )


def lots(main: Analysis, findings: Findings) -> None:
    """The same estimate with the limits of the jackknife or, under `cluster`, without them."""
    fit = main.fit
    if findings.answer.verdict in (None, NOT_SHOWN):
        return  # wider limits could not change it
    if main.clustered:
        if recounted_groups(fit.data) is None:
            answer = findings.ask(replace(main, fit=without_cluster(fit)), "taking lots as alike")
            if answer.verdict == NOT_SHOWN:
                lead = "These lots agree better than chance would have them"
                findings.disagreement("lots", lead, [answer])
        return
    plain = main.mle if fit.spoilt else main  # the mixture would trim the lots that show scatter
    by = workable_cluster(plain.fit.data, estimate_of(plain.fit)) if plain else None
    if plain is None or by is None:
        findings.doubt("lots", "There are too few lots or conditions to see whether lots differ.")
        return
    request = replace(plain.request, cluster=by, method="wald")
    rival = Analysis(request, with_cluster(plain.fit, by), None)
    unit = listed(by) if by else "row"
    answer = findings.ask(rival, f"the jackknife by {unit}")
    # A batch that is set aside, or a warning about the lots, is already the doubt.
    if not fit.set_aside and all(doubt.kind != "lots" for doubt in findings.doubts):
        advice = f"More lots would narrow these limits; see {request.cluster_option(by)}."
        lead = "The answer holds only if all lots are alike"
        findings.disagreement("lots", lead, [answer], advice)


def laws(main: Analysis, findings: Findings) -> None:
    """A log rate linear in the stress. Laws that agree where tested can part elsewhere."""
    if not main.fit.law:
        return
    own = main.varied(beta=0.0)
    linear = main.varied(beta=0.0, law=None)
    if not own or not linear:
        findings.doubt("stress law", "The law could not be compared with another.")
    elif 2 * (own.fit.loglik - linear.fit.loglik) / main.dispersion <= CLEARLY_BETTER:
        answer = findings.ask(linear, "a log rate that is linear in the stress")
        findings.disagreement("stress law", "The data do not favour the law clearly", [answer])


def left_out(main: Analysis, findings: Findings) -> None:
    """The data with nothing left out."""
    if not (gone := main.fit.data.left_out):
        return
    text = f"The answer leaves out {listed(gone)}."
    if main.nothing_left_out is None:
        findings.notes.append(f"{text} The same model cannot be fitted to all the data.")
        return
    kept = findings.ask(main.nothing_left_out, "nothing left out")
    text += f" With all the data it is {kept}"
    if kept.disagrees_with(findings.answer):
        findings.doubt("left out", f"{text}, so the reason for that must be a good one.")
    else:
        findings.notes.append(f"{text}.")
