"""What the user has said about a file."""

from dataclasses import dataclass


@dataclass(frozen=True)
class Options:
    time: str | None
    stress: tuple[str, ...] | None
    causes: tuple[str, ...] | None
    survived: str | None
    tested: str | None
    outcome: str | None
    count: str | None
    survived_label: str | None
    ignore: tuple[str, ...]
    sheet: str | None
    encoding: str | None
    decimal: str | None

    @property
    def named(self) -> dict[str, tuple[str, ...]]:
        """The names given for each part; empty where none were."""
        single = ("time", "survived", "tested", "outcome", "count")
        names = {part: (name,) if (name := getattr(self, part)) else () for part in single}
        return names | {
            "stress": self.stress or (),
            "causes": self.causes or (),
            "ignore": self.ignore,
        }


def option(name: str) -> str:
    """How a message refers to a keyword of `read_data` and its flag."""
    return f"{name}= (--{name.replace('_', '-')})"
