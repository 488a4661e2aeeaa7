"""Where a command may write: never over a file that it could not make again."""

from collections.abc import Callable
from pathlib import Path

from onecr._system.files import STREAMS

REPORT_START = b"<!DOCTYPE html>"
REPORT_TITLE = b"<title>One-shot test analysis"
REPORT_HEAD_BYTES = 1000  # every release has put the title well within these


def is_report(path: Path) -> bool:
    with path.open("rb") as file:
        head = file.read(REPORT_HEAD_BYTES)
    return head.startswith(REPORT_START) and REPORT_TITLE in head


def check_output(output: Path, data: Path, what: str, is_ours: Callable[[Path], bool]) -> None:
    """Refuse a file that holds anything but `what`, which `is_ours` recognises."""
    if output.is_dir() or not output.parent.is_dir():
        raise ValueError(f"Cannot write {output}: give a file name in a folder that exists.")
    if not output.exists():
        return
    if data.exists() and output.samefile(data):
        raise ValueError(f"Writing {output} would overwrite the data file. Choose another -o.")
    if not output.is_file() or any(map(output.is_relative_to, STREAMS)):
        return  # a pipe, a device or an open stream is only added to
    if output.stat().st_size > 0 and not is_ours(output):
        raise ValueError(
            f"{output} is not {what}, and what is in it would be lost. "
            "Choose another -o, or delete the file."
        )
