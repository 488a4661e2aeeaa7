from onecr._decision.analysis import Request

__all__ = ["Request"]
