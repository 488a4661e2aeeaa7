"""What the book's chapters and notebooks share: result tables, checked claims, and their look.

`onecr.book.figures` has the colours and the parts of the simulation figures.
"""

from onecr._system.extras import require

require("book", "onecr.book", "IPython", "matplotlib")

from onecr.book._display import cell, level_and_power, pick, setup, show
from onecr.book._results import claim, data_folder, printed, results, run_record, save
from onecr.book._sliders import slider_figure

__all__ = [
    "cell",
    "claim",
    "data_folder",
    "level_and_power",
    "pick",
    "printed",
    "results",
    "run_record",
    "save",
    "setup",
    "show",
    "slider_figure",
]
