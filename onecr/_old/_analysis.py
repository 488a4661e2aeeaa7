from onecr._decision.request import Request

__all__ = ["Request"]
