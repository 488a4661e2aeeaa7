from onecr._report.sections import Report

__all__ = ["Report"]
