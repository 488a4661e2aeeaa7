"""The `onecr` command."""

import io
import os
import sys
import traceback
from collections.abc import Sequence
from functools import partial

from onecr._cli import commands
from onecr._cli.flags import build_parser
from onecr._cli.requests import initial_flags
from onecr._data.display import printable
from onecr._data.errors import BuildError
from onecr._reading import Question
from onecr._system.mistakes import is_mistake


def _stop(message: str, status: int) -> int:
    print(printable(f"onecr: {message}"), file=sys.stderr)
    return status


def main(argv: Sequence[str] | None = None) -> int:
    """Exit status 2 is for a user's mistake, 1 for a failed build or a fault of onecr's."""
    if isinstance(sys.stdout, io.TextIOWrapper):
        sys.stdout.reconfigure(errors="backslashreplace")
    argv = sys.argv[1:] if argv is None else argv
    arguments = build_parser().parse_args(argv)
    arguments.typed = argv
    try:
        outcome = getattr(commands, arguments.command)(arguments)
        if outcome.output:
            print(outcome.output, flush=True)
        for remark in outcome.remarks:
            print(f"onecr: {remark}", file=sys.stderr)
        if outcome.refusal:
            return _stop(outcome.refusal, 2)
    except BrokenPipeError:  # as under `| head`
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
        return 141
    except KeyboardInterrupt:
        return _stop("interrupted.", 130)
    except Question as question:
        return _stop(question.for_command(["onecr", *argv], partial(initial_flags, arguments)), 2)
    except MemoryError as error:
        traceback.clear_frames(error.__traceback__)  # frees the table, to leave room for a message
        if arguments.command == "reproduce":
            return _stop("there is not enough memory. Try again with --jobs 1.", 1)
        return _stop(
            f"there is not enough memory for {arguments.file}. Give a row per condition with "
            "counts, rather than a row per device, and delete the columns that are not needed.",
            2,
        )
    except OSError as error:
        return _stop(f"{error.filename}: {error.strerror}." if error.filename else str(error), 2)
    except ModuleNotFoundError as error:
        return _stop(str(error), 2)
    except BuildError as error:
        return _stop(str(error), 1)
    except ValueError as error:
        if is_mistake(error):
            return _stop(str(error), 2)
        return _stop(f"this is a fault in onecr, not in your data.\n{traceback.format_exc()}", 1)
    return 0
