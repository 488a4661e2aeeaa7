"""What each command does. It returns what is to be printed."""

import signal
from argparse import Namespace
from collections.abc import Iterable
from pathlib import Path
from typing import NamedTuple

from onecr._cli import documents, text
from onecr._cli.assignments import stress_values
from onecr._cli.output_file import check_output, is_report
from onecr._cli.plan_file import is_unfilled_plan, write_plan
from onecr._cli.requests import request_from
from onecr._cli.unused import unused_flags
from onecr._data.display import wrapped
from onecr._data.plan import Plan
from onecr._data.stress import stress_inputs
from onecr._decision.analysis import Analysis, Request
from onecr._decision.answers import MET
from onecr._decision.basis import attempt
from onecr._decision.exact import success_run
from onecr._decision.next_test import NextTest, candidates, pilot_to_plan_from
from onecr._decision.verdict import decide
from onecr._system.extras import require
from onecr._system.shell import command_line


class Outcome(NamedTuple):
    """What a command has to say."""

    output: str = ""  # for standard output
    remarks: Iterable[str] = ()  # for standard error
    refusal: str = ""  # why there is no estimate; the exit status is then 2


def _without_estimate(arguments: Namespace, request: Request, refusal: str) -> Outcome:
    """The refusal, and the decision that can be made all the same."""
    if not request.times:
        hint = "Give --at-time T for a lower bound on the reliability that needs no fit."
        return Outcome(refusal=text.paragraphs(request, wrapped(refusal), hint))
    decision = decide(request, None)
    if arguments.json:
        output = documents.decision_json(decision, refusal)
    else:
        output = text.paragraphs(request, text.decision_text(decision))
    return Outcome(output, unused_flags(arguments, None, decision), wrapped(refusal))


def _stop_cleanly_if_terminated() -> None:
    """Being terminated must clean up just as Ctrl-C does."""
    signal.signal(signal.SIGTERM, signal.default_int_handler)


def fit(arguments: Namespace) -> Outcome:
    request = request_from(arguments)
    analysis, refusal = attempt(request)
    if analysis is None:
        return _without_estimate(arguments, request, refusal)
    # With few failures the exact bound is worth printing, even if nothing is required.
    needs_bound = request.times and request.too_few_failures and not arguments.json
    decision = decide(request, analysis) if request.require or needs_bound else None
    render = documents.fit_json if arguments.json else text.fit_text
    return Outcome(render(analysis, decision), unused_flags(arguments, analysis, decision))


def report(arguments: Namespace) -> Outcome:
    require("book", "'onecr report'", "matplotlib", "jinja2")
    _stop_cleanly_if_terminated()
    from onecr._report.run import write_report

    output = arguments.output
    check_output(output, Path(arguments.file), "a report by onecr", is_report)
    request = request_from(arguments)
    written = write_report(request, output)
    decision = written.decision
    shown = text.paragraphs(request, text.decision_text(decision), f"Wrote {output}")
    return Outcome(shown, unused_flags(arguments, written.main, decision))


def _fit_command(pilot: Analysis, plan: Plan, path: Path) -> str:
    """The command that asks the filled-in plan the question that it was made for."""
    request = pilot.request
    fit = pilot.fit
    file = str(path)
    if file == "bdc" or file.startswith("-"):  # it would be taken for the example, or for a flag
        file = f"./{file}"
    words = ["onecr", "fit", file]
    if fit.lifetime != "exponential" or request.shape is not None:
        words += ["--lifetime", fit.lifetime]
    if request.shape is not None:
        words += ["--shape", f"{request.shape:.15g}"]
    if request.no_lifetime_law:
        words += ["--shape", "none"]
    if request.protective:
        words += ["--protective", *request.protective]
    if fit.law:
        words += ["--law", *(f"{name}={law}" for name, law in fit.law.items())]
    if fit.beta:
        words += ["--beta", f"{fit.beta:g}"]
    words += ["--at-time", f"{max(request.times):.15g}"]
    # A text stress with one level is not read as a stress, so it cannot be asked for.
    tested = stress_inputs(plan)
    unread = [name for name in plan.levels if len(set(tested[name])) == 1]
    use = {name: value for name, value in request.use.items() if name not in unread}
    if use:
        words.append("--at-stress")
    for name, value in use.items():
        words.append(f"{name}={value}" if isinstance(value, str) else f"{name}={value:.15g}")
    if request.require:
        words += ["--require", f"{request.require:.15g}"]
    if request.level != Request.level:
        words += ["--level", f"{request.level:.15g}"]
    return command_line(words)


def plan(arguments: Namespace) -> Outcome:
    output = arguments.output
    check_output(output, Path(arguments.file), "an unfilled plan", is_unfilled_plan)
    request = request_from(arguments)
    stresses = stress_values(arguments.candidate_stress, request.data, "--candidate-stress")
    offered = candidates(request.data, arguments.candidate_time, stresses)
    fitted, refusal = attempt(request)
    decision = decide(request, fitted)
    pilot = pilot_to_plan_from(decision, fitted)
    if pilot is None:
        refusal += " So no plan is written."
        if request.require and decision.verdict != MET:
            advice = success_run(request)
            if advice not in decision.notes:
                refusal += f" {advice}"
        return _without_estimate(arguments, request, refusal)
    test = NextTest.of(
        request, pilot, offered, arguments.devices, arguments.least, arguments.chance
    )
    command = _fit_command(pilot, test.plan, output)
    write_plan(test.plan, request.data, output)
    if arguments.json:
        shown = documents.plan_json(pilot, test, decision, str(output), command)
    else:
        shown = text.plan_text(test, decision, str(output), command)
    if test.needed:  # the exact bound took part in sizing the test, so its flags had an effect
        arguments.given = set(arguments.given) - {"shape", "protective"}
    return Outcome(shown, unused_flags(arguments, pilot, decision))


def reproduce(arguments: Namespace) -> Outcome:
    needed = ("papermill", "ipykernel", "matplotlib", "joblib", "jupyter_book", "filelock")
    require("book", "'onecr reproduce'", *needed)
    _stop_cleanly_if_terminated()
    from onecr._building.reproduce import run

    settings = (arguments.replications, arguments.seed, arguments.jobs, arguments.update)
    run.reproduce(arguments.directory, *settings, draft=arguments.draft)
    return Outcome()
