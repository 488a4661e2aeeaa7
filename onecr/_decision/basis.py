"""Which fit answers the question, when the one that was asked for cannot.

The choice rests on the counts and on which fits exist, never on the answers that they give.
"""

from dataclasses import replace

import numpy as np

from onecr._data.display import counted, listed
from onecr._data.errors import NotEstimableError
from onecr._data.recast import with_causes_added
from onecr._decision.analysis import Analysis
from onecr._decision.findings import Findings
from onecr._decision.request import Request
from onecr._inference.clustering import NoJackknifeError
from onecr._inference.few_failures import RARE_CAUSE, failures_by_cause

Attempt = tuple[Analysis | None, str]


def attempt(request: Request) -> Attempt:
    """The analysis, or else None and the reason why there is no estimate."""
    try:
        return Analysis.of(request), ""
    except NoJackknifeError:
        raise  # no simpler answer will do, for those take all lots to be alike
    except NotEstimableError as error:
        return None, request.worded(str(error))


def _with_causes_added(request: Request, causes: list[int], name: str) -> Request:
    whole = request.whole and with_causes_added(request.whole, causes, name)
    data = with_causes_added(request.data, causes, name)
    return replace(request, data=data, whole=whole, lr_test={}, wald_test={})


def all_causes_added(request: Request) -> Request:
    return _with_causes_added(request, list(range(request.data.causes)), "any cause")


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
    may_add = data.causes > 1 and not request.too_few_failures
    has_rare_cause = may_add and failures_by_cause(data).min() < RARE_CAUSE
    if fitted and not has_rare_cause:
        return fitted, []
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


def check_common_causes(request: Request, together: Analysis, findings: Findings) -> None:
    """Causes that differ in their slopes look more reliable in use when they are added together."""
    failures = failures_by_cause(request.data)
    rare = np.flatnonzero(failures < RARE_CAUSE).tolist()
    if request.data.causes - len(rare) < 2 or not rare:
        return
    apart = _with_causes_added(request, [*rare, int(failures.argmax())], "the rest")
    rival = together.varied(data=apart.data, whole=None)
    if rival is None:
        findings.doubt("method", "The common causes could not be fitted apart, to compare.")
    else:
        answer = findings.ask(rival, "keeping the common causes apart")
        findings.disagreement("method", "Adding the causes together matters", [answer])
