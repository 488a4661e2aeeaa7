from onecr._building.site import setup

__all__ = ["setup"]
