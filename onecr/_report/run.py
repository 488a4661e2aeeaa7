"""Writing the report: its sections, in order, on one page."""

from pathlib import Path

from onecr._decision.analysis import Request
from onecr._report.rendering import page
from onecr._report.sections import Report
from onecr._system.files import write_atomically


def write_report(request: Request, output: Path) -> Report:
    report = Report.of(request)
    sections = [
        report.overview(),
        report.answers(),
        report.predictions(),
        report.checks(),
        report.families(),
        report.data(),
        report.estimates(),
    ]
    # Data with no estimate have none of the sections that need a fit.
    shown = [section.data for section in sections if section is not None]
    write_atomically(output, page(request, shown))
    return report
