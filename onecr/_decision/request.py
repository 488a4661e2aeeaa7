"""What is asked of the data, by `decide` or by a command."""

import re
from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from typing import Any

from onecr._data.cautions import Caution
from onecr._data.checks import ESTIMATE, checked_beta, checked_initial, checked_spoilt
from onecr._data.labels import column_named
from onecr._data.laws import Law, LawChoice
from onecr._data.lots import Cluster
from onecr._data.recast import as_one_cause
from onecr._data.stress import describe, stress_inputs, stress_matrix, stress_row
from onecr._data.tables import OneShotData, laws_for, whole_of, with_lots_apart
from onecr._inference.credit import Credit, known_slopes
from onecr._inference.few_failures import failures_by_cause, failures_needed
from onecr._inference.use import use_stress
from onecr._results.fit import check_estimated_initial, checked_cluster
from onecr._system.shell import command_line

LOWEST_LEVEL = 0.5  # of a verdict; below this a lower bound lies above the estimate
NO_LAW = "none"  # as a shape: the exact bound assumes no lifetime law
# A message that serves both Python and the commands gives the flag in brackets after the keyword.
FLAG_IN_BRACKETS = re.compile(r""" \(--[a-z](?:'[^']*'|"[^"]*"|[^()])*\)""")


@dataclass(frozen=True)
class Request:
    data: OneShotData
    beta: float | None = 0.0  # None: choose it
    pilot: float | None = 0.5
    lifetime: str = "exponential"
    times: tuple[float, ...] = ()
    stress: dict[str, Any] = field(default_factory=dict)  # as typed, so perhaps "40%"
    level: float = 0.95
    bootstrap: int | None = None
    seed: int = 0
    spoilt: float = 0.0
    law: LawChoice = None
    whole: OneShotData | None = None  # the data before anything was left out, if they can be read
    method: str = "wald"
    side: str = "both"
    require: float | None = None
    shape: float | None = None  # the Weibull shape, if the user knows it
    no_lifetime_law: bool = False  # for the exact bound
    protective: tuple[str, ...] = ()  # likewise
    accelerated: dict[str, Any] = field(default_factory=dict)
    lr_test: dict[str, float] = field(default_factory=dict)
    wald_test: dict[str, float] = field(default_factory=dict)
    log: bool = False
    cluster: tuple[str, ...] | None = None  # the columns that name a lot; () for a lot in each row
    initial: float | str | None = None  # the share failed at the start, or `ESTIMATE`
    slopes: dict[str, tuple[Law, float]] = field(default_factory=dict)  # for the exact bound
    placed: tuple[str, ...] = ()  # "time" and "stress", if onecr chose them for a report
    from_command: bool = False  # then advice names flags, and otherwise keywords

    @classmethod
    def of(
        cls,
        data: OneShotData,
        *,
        beta: Any,
        lifetime: str | None,
        shape: float | str | None,
        spoilt: float,
        cluster: Cluster,
        protective: Sequence[str],
        law: LawChoice,
        slope: Any,
        initial: Any,
        **others: Any,
    ) -> "Request":
        """From the options as users give them. The `others` are fields."""
        beta = None if beta is None else checked_beta(beta)
        spoilt = checked_spoilt(spoilt, beta != 0)
        by = checked_cluster(data, cluster, spoilt)
        initial = checked_initial(initial)
        check_estimated_initial(initial, beta=beta != 0, spoilt=spoilt, cluster=by is not None)
        whole = whole_of(data)
        if spoilt or by is not None:
            data = with_lots_apart(data)
            whole = whole and with_lots_apart(whole)
        known = None if shape is None or shape == NO_LAW else float(shape)
        stresses = list(stress_inputs(data))
        request = cls(
            data,
            beta,
            whole=whole,
            lifetime=lifetime or ("weibull" if known else "exponential"),
            shape=known,
            no_lifetime_law=shape == NO_LAW,
            spoilt=spoilt,
            cluster=by,
            protective=tuple(column_named(name, stresses, "protective") for name in protective),
            law=law,
            slopes=known_slopes(data, law, slope),
            initial=initial,
            **others,
        )
        if request.stress:
            request.check_use()
            use_stress(request.stress, data)
        return request

    def option(self, flag: str, keyword: str) -> str:
        """An option as the one who asked would write it."""
        return flag if self.from_command else keyword

    def cluster_option(self, by: Sequence[str] = ()) -> str:
        return self.option(command_line(["--cluster", *by]), f"cluster={list(by) or True}")

    def worded(self, message: Caution | str) -> str:
        """A caution or a refusal, with its advice for the one who asked."""
        if not self.from_command:
            return FLAG_IN_BRACKETS.sub("", str(message))
        return message.for_command if isinstance(message, Caution) else message

    @property
    def time(self) -> float:
        """The age that is judged. The longest that is asked for is the hardest to meet."""
        return max(self.times)

    @property
    def known_shape(self) -> float | None:
        """The shape that the fit takes as given."""
        return self.shape if self.lifetime == "weibull" else None

    @property
    def credit(self) -> Credit:
        """What the exact bound assumes: a constant failure rate, unless a shape is given."""
        shape = None if self.no_lifetime_law else self.shape or 1.0
        return Credit(shape, self.protective, self.slopes, bool(self.initial))

    @property
    def laws(self) -> tuple[Law, ...]:
        return laws_for(self.data, self.law)

    @property
    def named_laws(self) -> dict[str, str]:
        """As `Fit.law`."""
        laws = zip(self.data.stress_names, self.laws, strict=False)
        return {name: law.name for name, law in laws if law.name != "linear"}

    def with_one_cause(self) -> "Request":
        """With the causes added together."""
        return replace(
            self, data=as_one_cause(self.data), whole=self.whole and as_one_cause(self.whole)
        )

    @property
    def failures_needed(self) -> int:
        """By a fit of all the causes together."""
        parameters = 1 + len(self.data.stress_names) + (self.initial == ESTIMATE)
        if self.lifetime != "exponential" and not self.known_shape:
            parameters += 1
        return failures_needed(parameters)

    @property
    def too_few_failures(self) -> bool:
        return bool(failures_by_cause(self.data).sum() < self.failures_needed)

    @property
    def lacks_stress(self) -> bool:
        """A fit predicts only at a full set of stresses. The bound without one needs none."""
        return bool(self.times or self.stress) and set(self.stress) != set(stress_inputs(self.data))

    def check_use(self) -> None:
        if self.lacks_stress:
            names = stress_inputs(self.data)
            flags = " ".join(f"'{name}=VALUE'" for name in names)
            keys = ", ".join(f"{name!r}: ..." for name in names)
            example = self.option(f"--at-stress {flags}", f"stress={{{keys}}}")
            raise ValueError(f"A prediction needs every stress: {example}.")

    @property
    def intervals(self) -> dict[str, Any]:
        return {"level": self.level, "method": self.method, "side": self.side}

    @property
    def use(self) -> dict[str, Any]:
        """The use stress on the scale of the data."""
        return on_scale(self.stress, self.data)

    @property
    def place(self) -> str:
        """The condition that is judged, in words."""
        return describe({self.data.time_name: self.time, **self.use})


def on_scale(stress: dict[str, Any], data: OneShotData) -> dict[str, Any]:
    return stress_row(data, stress_matrix(stress, data)[0]) if stress else {}
