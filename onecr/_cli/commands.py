"""What each command does. It returns what is to be printed."""

import signal
from argparse import Namespace
from collections.abc import Iterable
from pathlib import Path
from typing import NamedTuple

from onecr._cli import documents, text
from onecr._cli.assignments import stress_values
from onecr._cli.requests import initial_flags, request_from
from onecr._cli.unused import unused_flags
from onecr._data.display import printable, wrapped
from onecr._data.plan import Plan
from onecr._data.stress import stress_inputs
from onecr._decision.basis import attempt
from onecr._decision.judgement import Judgement, judge, judge_anywhere
from onecr._decision.next_test import next_test, proposal_of
from onecr._decision.plan_file import check_plan_path
from onecr._decision.planner import candidates
from onecr._decision.proposal import NoPilotError
from onecr._decision.request import Request
from onecr._decision.verdict import as_decision
from onecr._decision.wording import paragraphs
from onecr._report.run import check_report_path, write_report
from onecr._system.extras import require
from onecr._system.shell import command_line, with_flags


class Outcome(NamedTuple):
    """What a command has to say."""

    output: str = ""  # for standard output
    remarks: Iterable[str] = ()  # for standard error
    refusal: str = ""  # why there is no estimate; the exit status is then 2


def _without_estimate(arguments: Namespace, judgement: Judgement, refusal: str) -> Outcome:
    """The refusal, and the decision that can be made all the same."""
    if arguments.json:
        output = documents.decision_json(judgement, refusal)
    else:
        output = str(as_decision(judgement))
    refusal = _with_remedy(arguments, judgement.request, refusal)
    return Outcome(output, unused_flags(arguments, None, judgement), refusal)


def _with_remedy(arguments: Namespace, request: Request, refusal: str) -> str:
    """The refusal and, if the data have initial failures, the command that allows for them."""
    typed = ["onecr", *arguments.typed]
    if not (flags := initial_flags(arguments, typed, request.data)):
        return wrapped(refusal)
    command = command_line(with_flags(typed, flags))
    return f"{wrapped(refusal)}\n\nTo allow for initial failures, run\n  {command}"


def _spare_the_data(arguments: Namespace) -> None:
    output, data = arguments.output, Path(arguments.file)
    if output.exists() and data.exists() and output.samefile(data):
        raise ValueError(f"Writing {output} would overwrite the data file. Choose another -o.")


def _stop_cleanly_if_terminated() -> None:
    """Being terminated must clean up just as Ctrl-C does."""
    signal.signal(signal.SIGTERM, signal.default_int_handler)


def fit(arguments: Namespace) -> Outcome:
    request = request_from(arguments)
    analysis, refusal = attempted = attempt(request)
    if analysis is None and not request.times:
        hint = "Give --at-time T for a lower bound on the reliability that needs no fit."
        return Outcome(refusal=paragraphs(request, _with_remedy(arguments, request, refusal), hint))
    if analysis is None:
        return _without_estimate(arguments, judge(request, attempted), refusal)
    # With few failures the exact bound is worth printing, even if nothing is required.
    needs_bound = request.times and request.too_few_failures and not arguments.json
    decision = judge(request, attempted) if request.require or needs_bound else None
    render = documents.fit_json if arguments.json else text.fit_text
    return Outcome(render(analysis, decision), unused_flags(arguments, analysis, decision))


def report(arguments: Namespace) -> Outcome:
    _stop_cleanly_if_terminated()
    _spare_the_data(arguments)
    check_report_path(arguments.output)
    judgement = judge_anywhere(request_from(arguments))
    decision = as_decision(judgement)
    write_report(decision, arguments.output)
    shown = f"{decision}\n\n{printable(f'Wrote {arguments.output}')}"
    return Outcome(
        shown, unused_flags(arguments, judgement.fitted or judgement.analysis, judgement)
    )


def _fit_command(request: Request, plan: Plan, path: Path) -> str:
    """The command that asks the filled-in plan the question that it was made for."""
    file = str(path)
    if file == "bdc" or file.startswith("-"):  # it would be taken for the example, or for a flag
        file = f"./{file}"
    words = ["onecr", "fit", file]
    if request.lifetime != "exponential" or request.shape is not None:
        words += ["--lifetime", request.lifetime]
    if request.shape is not None:
        words += ["--shape", f"{request.shape:.15g}"]
    if request.no_lifetime_law:
        words += ["--shape", "none"]
    if request.protective:
        words += ["--protective", *request.protective]
    if laws := request.named_laws:
        words += ["--law", *(f"{name}={law}" for name, law in laws.items())]
    if request.slopes:
        words += [
            "--slope",
            *(f"{name}={slope:.15g}" for name, (_, slope) in request.slopes.items()),
        ]
    if request.initial is not None:
        words += ["--initial", f"{request.initial:.15g}"]
    if request.beta:
        words += ["--beta", f"{request.beta:g}"]
    words += ["--at-time", f"{request.time:.15g}"]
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
    _spare_the_data(arguments)
    check_plan_path(output)
    request = request_from(arguments)
    stresses = stress_values(arguments.candidate_stress, request.data, "--candidate-stress")
    candidates(request, arguments.candidate_time, stresses)  # a mistake is refused before any fit
    judgement = judge(request)
    try:
        test = next_test(
            as_decision(judgement),
            devices=arguments.devices,
            chance=arguments.chance,
            times=arguments.candidate_time,
            stresses=stresses,
            least=arguments.least,
        )
    except NoPilotError as refusal:
        return _without_estimate(arguments, judgement, str(refusal))
    proposal = proposal_of(test)
    command = _fit_command(proposal.question, test.plan, output)
    test.write_form(output)
    if arguments.json:
        shown = documents.plan_json(test, str(output), command)
    else:
        shown = printable(
            f"{test}\n\nWrote {output}. Fill in the counts, and then run\n  {command}"
        )
    if test.devices_needed:  # the exact bound took part in sizing it, so its flags had an effect
        arguments.given = set(arguments.given) - {"shape", "protective", "slope"}
    return Outcome(
        shown, unused_flags(arguments, proposal.pilot, judgement) if proposal.pilot else ()
    )


def reproduce(arguments: Namespace) -> Outcome:
    needed = ("papermill", "ipykernel", "matplotlib", "joblib", "jupyter_book", "filelock")
    require("book", "'onecr reproduce'", *needed)
    _stop_cleanly_if_terminated()
    from onecr._building.reproduce import run

    settings = (arguments.replications, arguments.seed, arguments.jobs, arguments.update)
    run.reproduce(arguments.directory, *settings, draft=arguments.draft)
    return Outcome()
