"""Which fit answers the question, when the one that was asked for cannot.

The choice rests on the counts and on which fits exist, never on the answers that they give.
"""

from dataclasses import replace

from onecr._data.checks import ESTIMATE
from onecr._data.display import counted, listed
from onecr._data.errors import NotEstimableError
from onecr._data.start import InitialFailuresError, start_in_words
from onecr._decision.analysis import Analysis, share_to_allow
from onecr._decision.request import Request
from onecr._inference.clustering import NoJackknifeError
from onecr._inference.few_failures import RARE_CAUSE, failures_by_cause

ADDED_FOR_INITIAL = "The causes are added together, because initial failures belong to none."
Attempt = tuple[Analysis | None, str]


def attempt(request: Request) -> Attempt:
    """The analysis, or else None and the reason why there is no estimate."""
    try:
        return Analysis.of(request), ""
    except NoJackknifeError:
        raise  # no simpler answer will do, for those take all lots to be alike
    except (NotEstimableError, InitialFailuresError) as error:
        return None, request.worded(str(error))


def all_causes_added(request: Request) -> Request:
    return replace(request.with_one_cause(), lr_test={}, wald_test={})


def _why_causes_are_added(request: Request) -> str:
    failures = failures_by_cause(request.data)
    rare = [
        f"'{name}' has {counted(count, 'failure')}"
        for name, count in zip(request.data.cause_names, failures, strict=True)
        if count < RARE_CAUSE
    ]
    reason = f"{listed(rare)}, too few to fit" if rare else "they have no estimate apart"
    return f"The causes are added together, because {reason}."


def trusted_fit(request: Request, fitted: Analysis | None) -> tuple[Analysis | None, list[str]]:
    """The fit to judge by, and how it differs from `fitted`, which is the one asked for."""
    data = request.data
    initial = share_to_allow(request)
    if initial is not None and not request.lacks_stress:
        allowed = replace(request, initial=initial, lr_test={}, wald_test={})
        analysis, notes = trusted_fit(allowed, attempt(allowed)[0])
        how = "estimates" if allowed.initial == ESTIMATE else "takes as known"
        note = f"{start_in_words(data, request.laws)}, so the answer {how} that share."
        return analysis, [note, *notes]
    may_add = data.causes > 1 and not request.initial and not request.too_few_failures
    has_rare_cause = may_add and failures_by_cause(data).min() < RARE_CAUSE
    if fitted and not has_rare_cause:
        added = fitted.fit.data.causes < data.causes
        return fitted, [ADDED_FOR_INITIAL] if added else []
    if request.lacks_stress:
        return fitted, []
    if fitted:
        request = replace(request, beta=fitted.fit.beta)

    methods: list[tuple[Request, list[str]]] = [(request, [])]
    if request.beta != 0 or request.spoilt:
        note = "The fit that was asked for has no estimate, so this is maximum likelihood."
        methods.append((replace(request, beta=0.0, spoilt=0.0), [note]))
    choices = [] if has_rare_cause else methods[1:]
    if may_add:
        for method, notes in methods:
            together = all_causes_added(method)
            choices.append((together, [_why_causes_are_added(request), *notes]))
    for choice, notes in choices:
        if analysis := attempt(choice)[0]:
            return analysis, notes
    return fitted, []
