"""Writing the report: its sections, in order, on one page."""

import os
from pathlib import Path

from onecr._decision.verdict import Decision, judgement_of
from onecr._system.extras import require
from onecr._system.files import check_output, write_atomically

REPORT_START = b"<!DOCTYPE html>"
REPORT_TITLE = b"<title>One-shot test analysis"
REPORT_HEAD_BYTES = 1000  # every release has put the title well within these


def _is_report(path: Path) -> bool:
    with path.open("rb") as file:
        head = file.read(REPORT_HEAD_BYTES)
    return head.startswith(REPORT_START) and REPORT_TITLE in head


def check_report_path(path: Path) -> None:
    """Refuse at once if no report could be written there."""
    require("book", "A report", "matplotlib", "jinja2")
    check_output(path, "a report by onecr", _is_report)


def write_report(decision: Decision, path: str | os.PathLike[str]) -> None:
    """Write a decision as one HTML page that needs no network. This needs the `book` extra.

    The verdict comes first. The predictions, the checks of the model and the data follow.

    Parameters
    ----------
    decision : Decision
        The result of `decide`.
    path : str or path-like
        The file. One that is there is replaced only if it is empty, or an earlier report.

    Examples
    --------
    >>> import onecr
    >>> decision = onecr.decide(onecr.OneShotData([10], counts=[[59, 0]]), 0.95, time=10)
    >>> onecr.write_report(decision, "report.html")
    """
    judgement = judgement_of(decision)
    check_report_path(Path(path))
    from onecr._report.sections import Report  # `import onecr` must not load Matplotlib

    write_atomically(Path(path), Report(judgement).page())
