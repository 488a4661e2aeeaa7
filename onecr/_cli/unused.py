"""The flags that turned out to have no effect. None is ignored without a word."""

from argparse import Namespace
from collections.abc import Iterator

from onecr._data.display import listed
from onecr._decision.analysis import Analysis
from onecr._decision.judgement import Judgement

NEED_A_FIT = ("lifetime", "law", "beta", "spoilt", "method", "bootstrap", "seed")
NEED_THEIR_FIT = ("side", "acceleration", "lr_test", "wald_test", "log")
NEED_A_PLAN = ("devices", "chance", "least", "candidate_time", "candidate_stress", "output")


def _flag(name: str) -> str:
    return f"--{name.replace('_', '-')}"


def unused_flags(
    arguments: Namespace, analysis: Analysis | None, decision: Judgement | None
) -> Iterator[str]:
    """A sentence for each. `analysis` is the fit that is shown, if there is one."""
    given = arguments.given
    judged_by_fit = decision is not None and decision.analysis is not None
    used_bound = decision is not None and decision.analysis is None
    if "pilot" in given and vars(arguments).get("beta", 0) is not None:
        yield "--pilot has no effect without --beta auto."
    for name in ("protective", "slope"):
        if name in given and not used_bound:
            yield f"--{name} has no effect here: it is for the exact bound, which was not needed."
    if "chance" in given and not arguments.require:
        yield "--chance has no effect without --require."
    if analysis is None:
        names = [*NEED_THEIR_FIT] if judged_by_fit else [*NEED_A_FIT, *NEED_THEIR_FIT]
        if arguments.command == "plan":
            names += NEED_A_PLAN
        if arguments.slope and "law" in names:
            names.remove("law")
        if flags := [_flag(name) for name in names if name in given]:
            yield f"Without an estimate, nothing came of {listed(flags)}."
        return

    if "shape" in given and not analysis.request.known_shape and not used_bound:
        yield (
            "--shape has no effect here: it fixes the shape of Weibull lifetimes, or that of the "
            "exact bound, which was not needed."
        )
    goodness = analysis.goodness
    if goodness is None or goodness.method != "bootstrap":
        if arguments.bootstrap:
            yield "--bootstrap has no effect here: the test of fit needed no bootstrap."
        if "seed" in given and arguments.command != "plan":
            yield "--seed has no effect here: nothing was simulated."
