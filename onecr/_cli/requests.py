"""From the flags to a request."""

import argparse
from contextlib import suppress
from dataclasses import replace
from pathlib import Path

from onecr._cli import assignments
from onecr._data.bdc import load_bdc
from onecr._data.checks import fill
from onecr._data.laws import Law
from onecr._data.start import lacks_initial, share_seen
from onecr._data.tables import OneShotData, declared_lots, laws_for
from onecr._decision.request import LOWEST_LEVEL, NO_LAW, Request
from onecr._reading import OPTIONS, read_data
from onecr._system.sources import SOURCES

NEED_A_KNOWN_SHARE = ("--beta", "--cluster", "--spoilt", "--wald-test")


def _load(arguments: argparse.Namespace) -> OneShotData:
    given = {option.name: getattr(arguments, option.name) for option in OPTIONS}
    options = {name: value for name, value in given.items() if value is not None}
    options["leave_out"] = [assignments.rows(where) for where in arguments.leave_out or ()]
    if arguments.file == "bdc":
        data = read_data(load_bdc().to_frame(), **options)
        assert data.reading is not None
        fill(data, reading=replace(data.reading, source="the BDC experiment"))
        return data
    # A user's own file of this name comes first, as it did before there was such an example.
    if arguments.file == "igniters" and not Path("igniters").is_file():
        return read_data(SOURCES / "data" / "igniters.csv", **options)
    return read_data(arguments.file, **options)


def _beta(arguments: argparse.Namespace) -> float | None:
    """Maximum likelihood unless --beta is given, which nothing that needs a likelihood allows."""
    given = vars(arguments)
    wanted = {
        "--spoilt": arguments.spoilt,
        "--method profile": given.get("method") == "profile",
        "--lr-test": given.get("lr_test"),
    }
    need_likelihood = [flag for flag, value in wanted.items() if value]
    if "beta" not in given:
        return 0.0
    if need_likelihood and arguments.beta != 0:
        flag = need_likelihood[0]
        raise ValueError(f"{flag} needs a likelihood, so β must be 0. Leave out --beta.")
    return arguments.beta


def _check_flags(arguments: argparse.Namespace) -> None:
    given = vars(arguments)
    if not arguments.at_time and (arguments.require or arguments.command == "plan"):
        needs_time = "--require" if arguments.require else "A plan"
        raise ValueError(f"{needs_time} needs the age that the devices must reach: --at-time T.")
    if arguments.require and arguments.level < LOWEST_LEVEL:
        raise ValueError(
            f"--level is the confidence of the verdict, such as 0.9; it is below {LOWEST_LEVEL}."
        )
    if arguments.command == "plan" and not max(arguments.at_time):
        raise ValueError("A plan needs an --at-time above 0.")
    if arguments.cluster is not None and (given.get("method") == "profile" or given.get("lr_test")):
        flag, instead = (
            ("--lr-test", "--wald-test")
            if arguments.lr_test
            else ("--method profile", "--method wald")
        )
        raise ValueError(
            f"{flag} needs a likelihood in which all lots are alike, which --cluster does not "
            f"assume. Use {instead}."
        )
    if given.get("log") and not arguments.wald_test:
        raise ValueError("--log changes only --wald-test; the likelihood ratio has no scale.")
    if given.get("acceleration") and not arguments.at_stress:
        raise ValueError("--acceleration needs the stress in use to compare with: --at-stress.")


def request_from(arguments: argparse.Namespace) -> Request:
    _check_flags(arguments)
    beta = _beta(arguments)
    given = vars(arguments)  # not every command has every flag
    data = _load(arguments)
    # The reader has declared the columns that --cluster names; without any, each row is a lot.
    cluster = None if arguments.cluster is None else declared_lots(data) or True
    return Request.of(
        data,
        from_command=True,
        beta=beta,
        pilot=arguments.pilot,
        lifetime=arguments.lifetime if "lifetime" in arguments.given else None,
        times=tuple(arguments.at_time),
        stress=assignments.one_stress(arguments.at_stress, data, "--at-stress"),
        level=arguments.level,
        bootstrap=arguments.bootstrap,
        seed=arguments.seed,
        spoilt=arguments.spoilt,
        law=assignments.laws(arguments.law, data),
        method=given.get("method", "wald"),
        side=given.get("side", "both"),
        require=arguments.require,
        shape=arguments.shape or (NO_LAW if "shape" in arguments.given else None),
        protective=arguments.protective,
        slope=assignments.slopes(arguments.slope, data),
        initial=arguments.initial,
        accelerated=assignments.one_stress(given.get("acceleration", []), data, "--acceleration"),
        lr_test=assignments.hypothesis(given.get("lr_test", []), "--lr-test"),
        wald_test=assignments.hypothesis(given.get("wald_test", []), "--wald-test"),
        log=given.get("log", False),
        cluster=cluster,
    )


def initial_flags(arguments: argparse.Namespace, words: list[str], data: OneShotData) -> list[str]:
    """What the command in `words` lacks in order to fit the initial failures in `data`."""
    laws: tuple[Law, ...] = ()
    with suppress(ValueError):  # a reading may lack the stress that --law names
        laws = laws_for(data, assignments.laws(arguments.law, data))
    if not lacks_initial(data, laws, arguments.initial):
        return []
    share = share_seen(data, laws)
    if not share or any(word.startswith(NEED_A_KNOWN_SHARE) for word in words):
        return ["--initial", f"{share:g}"]
    return ["--initial"]
