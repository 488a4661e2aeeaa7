"""Asking: a table's columns, and its likeliest readings as calls or commands that can be edited.

A rule that cannot decide raises an `Ambiguity` with the options that would decide it.
`offers` tries them, and turns the doubt into a `Question`.
"""

from collections.abc import Callable, Mapping, Sequence
from typing import Any, NamedTuple

from onecr._data.errors import DataError
from onecr._data.tables import OneShotData
from onecr._reading.options import Options
from onecr._system.shell import command_line, with_flags

Choice = Mapping[str, Any]  # keywords of `read_data`


class Ambiguity(DataError):
    """Why the table has several readings. A `warning` is for when another doubt led here."""

    def __init__(self, reason: str, choices: Sequence[Choice], warning: str = "") -> None:
        super().__init__(reason)
        self.choices = choices
        self.warning = warning


class Remedy(NamedTuple):
    """A reading in words, and the options that select it when added to the user's own."""

    description: str
    added: Options
    data: OneShotData


class Question(DataError):
    """The table alone does not settle its reading. The message shows calls of `read_data`.

    Each of the `remedies` has been tried. Where there is none, a `draft` is shown to be edited.
    """

    def __init__(
        self,
        doubt: str,
        remedies: Sequence[Remedy],
        source: str,
        options: Options,
        columns: str = "",
        draft: Options | None = None,
    ) -> None:
        super().__init__(doubt, remedies, source, options, columns, draft)
        self.doubt = doubt
        self.remedies = remedies
        self._source = source
        self._options = options
        self._columns = columns
        self._draft = draft

    def __str__(self) -> str:
        def call(added: Options, _: OneShotData | None) -> str:
            keywords = self._options.adding(added.given).as_keywords()
            return f"onecr.read_data({', '.join([self._source, *keywords])})"

        return self._message(call)

    def for_command(
        self, words: Sequence[str], needs: Callable[[list[str], OneShotData], list[str]]
    ) -> str:
        """The message with shell commands, given the words that the user typed.

        `needs` gives any further flags without which a command could not fit its data.
        """

        def command(added: Options, data: OneShotData | None) -> str:
            whole = with_flags(words, added.as_flags())
            return command_line(with_flags(whole, needs(whole, data)) if data else whole)

        return self._message(command)

    def _message(self, spell: Callable[[Options, OneShotData | None], str]) -> str:
        paragraphs = [self.doubt]
        if self._columns:
            paragraphs.append(f"The columns, with their first values:\n{self._columns}")
        if self.remedies:
            paragraphs.append("Run the reading that is right, or edit the nearest:")
        for number, (description, added, data) in enumerate(self.remedies, 1):
            paragraphs.append(f"{number}. {description}\n   {spell(added, data)}")
        if self._draft is not None:
            paragraphs.append(
                f"No reading stands as it is. Here is one to edit:\n   {spell(self._draft, None)}"
            )
        return "\n\n".join(paragraphs)
