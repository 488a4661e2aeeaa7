from onecr.book import save

__all__ = ["save"]
