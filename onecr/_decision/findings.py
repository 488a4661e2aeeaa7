"""What the checks of an answer have found so far."""

from collections.abc import Sequence
from dataclasses import dataclass, field

from onecr._decision.analysis import Analysis
from onecr._decision.answers import NOT_SHOWN, Answer
from onecr._decision.request import Request
from onecr._decision.wording import sentence
from onecr._results.cautions import reading_cautions

# The kinds of doubt, in the order of printing: one that may explain the others comes first.
# They are values of the JSON, so they are permanent.
KINDS = (
    "reading",
    "lifetime family",
    "suspect batch",
    "lots",
    "left out",
    "initial failures",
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
    """A reason not to trust the verdict.

    It is an alarm if the data speak against the analysis, and a proviso if they are only silent on
    something that it assumes.
    """

    kind: str
    text: str
    proviso: bool = False


@dataclass
class Findings:
    """An answer, the answers of other analyses, the doubts, and what is only worth a note."""

    answer: Answer
    others: list[Answer] = field(default_factory=list)
    doubts: list[Doubt] = field(default_factory=list)
    notes: list[str] = field(default_factory=list)
    clauses: dict[Doubt, str] = field(default_factory=dict)  # what each proviso assumes
    better: Analysis | None = None  # a model that the data clearly prefer, and
    overruled_by: Answer | None = None  # its answer, if that contradicts the verdict

    @classmethod
    def about(cls, request: Request, answer: Answer) -> "Findings":
        findings = cls(answer)
        for caution in reading_cautions(request.data):
            findings.alarm("reading", request.worded(caution))
        return findings

    def ask(self, analysis: Analysis, basis: str = "", side: str = "both") -> Answer:
        return self.keep(Answer.of(analysis, basis, side))

    def keep(self, answer: Answer) -> Answer:
        """The answer of another analysis is kept for the table of them all."""
        if answer != self.answer and answer not in self.others:
            self.others.append(answer)
        return answer

    def prefer(self, analysis: Analysis, answer: Answer) -> None:
        """The data clearly prefer this analysis, which overrules a verdict that it contradicts."""
        if self.overruled_by is None:
            self.better = analysis
            if self.answer.verdict not in (answer.verdict, NOT_SHOWN):
                self.overruled_by = answer

    def _add(self, doubt: Doubt) -> None:
        self.doubts.append(doubt)
        self.doubts.sort(key=lambda doubt: (doubt.proviso, KINDS.index(doubt.kind)))

    def alarm(self, kind: str, text: str) -> None:
        self._add(Doubt(kind, text))

    def proviso(
        self,
        kind: str,
        clause: str,
        without: Sequence[Answer],
        advice: str,
        *,
        always: bool = False,
    ) -> None:
        """That the answer needs `clause`, if one of the answers `without` it differs."""
        differing = [each for each in without if always or each.disagrees_with(self.answer)]
        if differing and clause not in self.clauses.values():
            furthest = min(differing, key=lambda answer: answer.lower)
            text = f"Provided that {clause}. Without that, {furthest.basis} gives {furthest}."
            doubt = Doubt(kind, f"{text} {advice}", proviso=True)
            self._add(doubt)
            self.clauses[doubt] = clause

    def weigh(self, kind: str, clause: str, answer: Answer, advice: str, *, better: bool) -> None:
        """A rival's `answer` that differs is an alarm if it fits clearly `better`."""
        if better and answer.disagrees_with(self.answer):
            text = f"{sentence(answer.basis)} fits clearly better, and gives {answer}."
            self.alarm(kind, f"{text} {advice}")
        else:
            self.proviso(kind, clause, [answer], advice)
