# An editable install keeps the `onecr` script that it was given, which imports this.
from onecr._cli import main

__all__ = ["main"]
