"""What the checks of an answer have found so far."""

from dataclasses import dataclass, field

from onecr._data.display import listed
from onecr._decision.analysis import Analysis
from onecr._decision.answers import Answer
from onecr._decision.request import Request
from onecr._results.cautions import reading_cautions

# The kinds of doubt, in the order of printing: one that may explain the others comes first.
# They are values of the JSON, so they are permanent.
KINDS = (
    "reading",
    "lifetime family",
    "suspect batch",
    "lots",
    "left out",
    "assumed shape",
    "method",
    "stress law",
    "poor fit",
    "untested model",
    "far extrapolation",
    "use stress",
    "caution",
)


@dataclass(frozen=True)
class Doubt:
    """A reason not to trust the verdict."""

    kind: str
    text: str


@dataclass
class Findings:
    """An answer, the answers of other analyses, the doubts, and what is only worth a note."""

    answer: Answer
    others: list[Answer] = field(default_factory=list)
    doubts: list[Doubt] = field(default_factory=list)
    notes: list[str] = field(default_factory=list)
    overruled_by: Answer | None = None  # that of a clearly better model, with another verdict

    @classmethod
    def about(cls, request: Request, answer: Answer) -> "Findings":
        findings = cls(answer)
        for caution in reading_cautions(request.data):
            findings.doubt("reading", request.worded(caution))
        return findings

    def ask(self, analysis: Analysis, basis: str = "") -> Answer:
        """The answer of another analysis, which is kept for the table of them all."""
        answer = Answer.of(analysis, basis)
        if answer != self.answer and answer not in self.others:
            self.others.append(answer)
        return answer

    def doubt(self, kind: str, text: str) -> None:
        self.doubts.append(Doubt(kind, text))
        self.doubts.sort(key=lambda doubt: KINDS.index(doubt.kind))

    def disagreement(self, kind: str, lead: str, answers: list[Answer], advice: str = "") -> None:
        """A doubt, if any of the `answers` differs from the main one."""
        differing = [f"{a.basis} gives {a}" for a in answers if a.disagrees_with(self.answer)]
        if differing:
            self.doubt(kind, f"{lead}: {listed(differing)}. {advice}".strip())
