"""The commands and their flags."""

import argparse
import math
from collections.abc import Callable
from pathlib import Path
from typing import Any, NoReturn

from onecr import __version__
from onecr._data.checks import ESTIMATE
from onecr._decision.analysis import SPOILT
from onecr._reading import OPTIONS
from onecr._system.settings import REPLICATIONS, SEED
from onecr._theory.lifetimes import LIFETIMES

SEVERAL: dict[str, Any] = {"nargs": "+", "action": "extend", "default": []}
STRESSES: dict[str, Any] = {**SEVERAL, "metavar": "[NAME=]VALUE"}
KINDS: dict[str, dict[str, Any]] = {
    "column": {},
    "text": {},
    "columns": {"nargs": "*", "action": "extend"},
    "rows": {"nargs": "+", "action": "append"},
    "number": {"type": float},
    "switch": {"action": "store_true", "default": None},
}


class _Parser(argparse.ArgumentParser):
    def __init__(self, **options: Any) -> None:
        super().__init__(allow_abbrev=False, **options)  # so that a misspelt flag is refused

    def parse_known_args(self, args: Any = None, namespace: Any = None) -> Any:
        """Also note which flags were typed, as `given`, which a default value cannot tell."""
        found, rest = super().parse_known_args(args, namespace)
        typed = {word.partition("=")[0] for word in args or () if word.startswith("--")}
        found.given = {flag.removeprefix("--").replace("-", "_") for flag in typed}
        return found, rest

    def error(self, message: str) -> NoReturn:
        self.exit(2, f"{self.prog}: {message}\nSee '{self.prog} --help'.\n")


def _number(
    wanted: str,
    allowed: Callable[[float], bool] = lambda _: True,
    word: str = "",
    percent: bool = False,
) -> Any:
    """A flag's type: a number that is `allowed`, or `word`, which stands for None."""

    def convert(text: str) -> float | None:
        if word and text.lower() == word:
            return None
        number = text
        if percent and text.endswith("%"):
            number = f"{text[:-1]}e-2"  # dividing by 100 would round 99.9% differently
        try:
            value = float(number)
        except ValueError:
            value = math.nan
        if not (math.isfinite(value) and allowed(value)):
            raise argparse.ArgumentTypeError(f"give {wanted}, not {text!r}")
        return value

    return convert


def _whole_number(least: int) -> Any:
    def convert(text: str) -> int:
        if not text.isdecimal() or int(text) < least:
            raise argparse.ArgumentTypeError(f"give a whole number, at least {least}, not {text!r}")
        return int(text)

    return convert


FRACTION = _number(
    "a number strictly between 0 and 1, such as 0.95 or 95%", lambda x: 0 < x < 1, percent=True
)
SHARE = _number("a share from 0 to below 1, such as 0.02 or 2%", lambda x: 0 <= x < 1, percent=True)
TIME = _number("a time that is finite and not negative", lambda x: x >= 0)


def _add_model(parser: argparse.ArgumentParser) -> None:
    add = parser.add_argument_group("the model").add_argument
    add(
        "--lifetime",
        type=str.lower,
        choices=list(LIFETIMES),
        default="exponential",
        help="the lifetime family (default exponential)",
    )
    add(
        "--shape",
        type=_number("a number above 0 or 'none'", lambda x: x > 0, "none"),
        metavar="K|none",
        help="the Weibull shape, if it is known; with none, the exact bound assumes no law",
    )
    add("--law", **SEVERAL, metavar="[NAME=]LAW", help="how a stress acts: arrhenius or power")
    add(
        "--beta",
        type=_number("a number or 'auto'", word="auto"),
        default=argparse.SUPPRESS,
        metavar="B|auto",
        help="0 is maximum likelihood (the default), and more discounts unlikely outcomes",
    )
    add(
        "--pilot",
        type=_number("a number or 'none'", word="none"),
        default=0.5,
        metavar="B|none",
        help="the pilot for --beta auto (default 0.5); none is Hong and Kim's rule",
    )
    add(
        "--spoilt",
        type=_number(f"the chance of a spoilt batch, such as {SPOILT:g} or 5%", percent=True),
        nargs="?",
        const=SPOILT,
        default=0.0,
        metavar="P",
        help=f"allow that a whole batch is spoilt, with this chance ({SPOILT:g} if not given); "
        "with --cluster, screen out one gross lot",
    )
    add(
        "--cluster",
        nargs="*",
        action="extend",
        metavar="NAME",
        help="allow for lots that differ: name the columns that make a lot, or none for each row",
    )
    add(
        "--initial",
        type=lambda text: text if text == ESTIMATE else SHARE(text),
        nargs="?",
        const=ESTIMATE,
        metavar="SHARE",
        help="the share of devices that have failed at the start (estimated if not given)",
    )
    add(
        "--bootstrap",
        type=_whole_number(0),
        metavar="N",
        help="samples for the test of fit; 0 for chi-squared p-values",
    )
    add("--seed", type=_whole_number(0), default=0, help="of the simulations (default 0)")


def _add_question(parser: argparse.ArgumentParser) -> None:
    add = parser.add_argument_group("the question").add_argument
    add("--at-time", type=TIME, **SEVERAL, metavar="T", help="the age, or ages, in use")
    add("--at-stress", **STRESSES, help="the stress in use, such as 25, 40%% or Supplier=B")
    add("--require", type=FRACTION, metavar="R", help="the reliability that must be shown")
    add("--level", type=FRACTION, default=0.95, metavar="P", help="the confidence (default 0.95)")
    add(
        "--protective",
        **SEVERAL,
        metavar="NAME",
        help="for the exact bound: stresses of which more is milder",
    )
    add("--slope", **STRESSES, help="for the exact bound: a known activation energy or exponent")


def _add_inference(parser: argparse.ArgumentParser) -> None:
    add = parser.add_argument_group("intervals and tests").add_argument
    add("--method", choices=["wald", "profile"], default="wald", help="of intervals (default wald)")
    add("--side", choices=["both", "lower", "upper"], default="both", help="default both")
    add("--acceleration", **STRESSES, help="give the acceleration factors of this stress over use")
    hypothesis = {**SEVERAL, "metavar": "NAME=VALUE"}
    add("--lr-test", **hypothesis, help="test parameter values by the likelihood ratio")
    add("--wald-test", **hypothesis, help="test parameter values by Wald's statistic")
    add("--log", action="store_true", help="--wald-test takes base rates and shapes as logarithms")


def _add_next_test(parser: argparse.ArgumentParser) -> None:
    add = parser.add_argument_group("the next test").add_argument
    add(
        "--devices",
        type=_whole_number(1),
        metavar="N",
        help="default: as many as --require needs, or else as many as in the pilot",
    )
    add(
        "--chance",
        type=FRACTION,
        default=0.8,
        metavar="P",
        help="with which it should show what is required (default 0.8)",
    )
    add(
        "--least",
        type=_number(
            "a share such as 0.02 or 2%, or a number of devices", lambda x: x >= 0, percent=True
        ),
        metavar="SHARE|N",
        help="for each candidate (default: a fifth of the devices are spread evenly)",
    )
    add("--candidate-time", type=TIME, **SEVERAL, metavar="T", help="default: the pilot's")
    add("--candidate-stress", **STRESSES, help="default: the pilot's")


def _add_reading(parser: argparse.ArgumentParser) -> None:
    add = parser.add_argument_group("reading the file (only where onecr asks)").add_argument
    for option in OPTIONS:
        if option.name == "cluster":  # it is listed with the model
            continue
        named: dict[str, Any] = {} if option.kind == "switch" else {"metavar": option.metavar}
        add(option.flag, help=option.help.replace("%", "%%"), **named, **KINDS[option.kind])


def _add_reproduce(parser: argparse.ArgumentParser) -> None:
    add = parser.add_argument
    add(
        "directory",
        nargs="?",
        type=Path,
        default=Path(),
        metavar="DIR",
        help="a clone, or a folder to unpack the sources into (default: here)",
    )
    add(
        "--replications",
        type=_whole_number(2),
        default=REPLICATIONS,
        metavar="N",
        help=f"default {REPLICATIONS}; fewer make a reduced run",
    )
    add("--seed", type=_whole_number(0), default=SEED, help=f"default {SEED}")
    add(
        "--jobs",
        type=_whole_number(1),
        metavar="N",
        help="worker processes (default: one per core that onecr may use)",
    )
    add("--update", action="store_true", help="replace the tables in data/results")
    add("--draft", action="store_true", help="re-run only what has changed since the last build")


def _add_command(commands: Any, name: str, purpose: str) -> argparse.ArgumentParser:
    """A command that reads a table of results."""
    parser = commands.add_parser(
        name,
        help=purpose,
        description=f"{purpose[0].upper()}{purpose[1:]}.",
        usage="%(prog)s FILE [options]",
    )
    parser.add_argument(
        "file", metavar="FILE", help="a CSV file, a workbook, or an example: 'bdc' or 'igniters'"
    )
    return parser


def _add_output(parser: argparse.ArgumentParser, default: str) -> None:
    metavar = f"OUT{Path(default).suffix}"
    parser.add_argument(
        "-o", "--output", type=Path, default=default, metavar=metavar, help=f"default {default}"
    )


def _add_json(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("--json", action="store_true", help="print JSON for programs")


def build_parser() -> argparse.ArgumentParser:
    parser = _Parser(prog="onecr", description="One-shot devices under competing risks.")
    parser.add_argument("--version", action="version", version=f"onecr {__version__}")
    commands = parser.add_subparsers(dest="command", required=True)

    fit = _add_command(commands, "fit", "fit a file and print a summary")
    _add_json(fit)
    _add_question(fit)
    _add_inference(fit)
    _add_model(fit)
    _add_reading(fit)

    report = _add_command(commands, "report", "write a self-contained HTML report")
    _add_output(report, "report.html")
    _add_question(report)
    _add_inference(report)
    _add_model(report)
    _add_reading(report)

    plan = _add_command(commands, "plan", "plan the next test from a pilot's data")
    _add_output(plan, "plan.csv")
    _add_json(plan)
    _add_question(plan)
    _add_next_test(plan)
    _add_model(plan)
    _add_reading(plan)

    _add_reproduce(commands.add_parser("reproduce", help="re-run every study and build the book"))
    return parser
