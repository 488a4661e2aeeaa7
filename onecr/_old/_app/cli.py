from onecr._cli import main

__all__ = ["main"]
