"""Quoting for the commands that onecr prints, so that they can be pasted into a shell."""

import os
import re
import shlex
from collections.abc import Iterable, Sequence

WINDOWS = os.name == "nt"


def _in_double_quotes(text: str) -> str:
    """A quote inside is doubled, and so are the backslashes before any quote."""
    escaped = re.sub(r'(\\+)(?="|\Z)', r"\1\1", text).replace('"', '""')
    return f'"{escaped}"'


def _quote_for_cmd(word: str) -> str:
    if re.fullmatch(r"[\w.=/\\:-]+", word):
        return word
    # cmd.exe expands %NAME% even in quotes, so such a sign is escaped outside them.
    pieces = re.split(r"%(?=\w+(?::[^%]*)?%)", word)
    return "^%".join(map(_in_double_quotes, pieces))


def command_line(words: Iterable[str]) -> str:
    """The words as one line for cmd.exe on Windows, and for a POSIX shell elsewhere."""
    quote = _quote_for_cmd if WINDOWS else shlex.quote
    return " ".join(map(quote, words))


def with_flags(words: Sequence[str], flags: Iterable[str]) -> list[str]:
    """The words of a command with more flags, which must stand before any ``--``."""
    end = words.index("--") if "--" in words else len(words)
    return [*words[:end], *flags, *words[end:]]
