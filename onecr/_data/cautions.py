"""A reason to read a result with care. Code decides by its kind and rows, never by its words."""

import warnings
from dataclasses import dataclass
from enum import Enum, auto

from onecr._data.errors import FitWarning


class Kind(Enum):
    """What a caution is about."""

    READING = auto()  # how the file was understood
    OTHER_MINIMUM = auto()
    FEW_FAILURES = auto()
    FEW_SURVIVORS = auto()
    UNIT = auto()  # a temperature may be in another unit
    WEAK_SHAPE = auto()
    OVERFLOW = auto()
    INITIAL_LEFT_OUT = auto()
    INITIAL_SHARE = auto()  # the start contradicts the share that was given
    SET_ASIDE = auto()  # a batch that is more likely spoilt than sound
    DOUBTFUL_BATCH = auto()  # one that is kept, though it may be spoilt
    SPOILAGE_UNCLEAR = auto()  # the data cannot say well which batches are spoilt
    SCATTER = auto()  # replicates differ by more than chance
    CONFOUNDED = auto()  # each level of a stress has one lot
    NARROW_JACKKNIFE = auto()
    SKEWED_TEST = auto()
    PLAN = auto()
    PROTECTIVE_STRESS = auto()


@dataclass(frozen=True)
class Caution:
    """A finding, the conditions that it concerns, and what to do about it.

    A remedy that names an option has two wordings: one for Python, and one for the commands.
    """

    kind: Kind
    finding: str
    remedy: str = ""
    command_remedy: str = ""
    rows: tuple[int, ...] = ()

    def __str__(self) -> str:
        return f"{self.finding} {self.remedy}".strip()

    @property
    def for_command(self) -> str:
        """The text, with any option written as a flag."""
        return f"{self.finding} {self.command_remedy or self.remedy}".strip()


def warn(caution: Caution, stacklevel: int) -> None:
    """Issue a `FitWarning` whose argument is the text, and which remembers its caution."""
    warning = FitWarning(str(caution))
    vars(warning)["_caution"] = caution
    warnings.warn(warning, stacklevel=stacklevel + 1)


def caution_of(warning: FitWarning) -> Caution:
    """The caution behind a warning that `warn` issued."""
    return vars(warning)["_caution"]
