from onecr.studies import verdicts as verdict_study

__all__ = ["verdict_study"]
