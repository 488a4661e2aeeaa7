from onecr.book import cell, claim, data_folder, pick, printed, results, run_record, setup, show

__all__ = [
    "cell",
    "claim",
    "data_folder",
    "pick",
    "printed",
    "results",
    "run_record",
    "setup",
    "show",
]
