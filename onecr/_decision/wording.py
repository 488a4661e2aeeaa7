"""Phrases that the terminal and the report share."""

import warnings
from collections.abc import Iterator
from contextlib import contextmanager

from onecr._data.cautions import Caution, caution_of
from onecr._data.display import printable, rounded, wrapped
from onecr._data.errors import FitWarning
from onecr._data.stress import describe
from onecr._data.tables import OneShotData, lost_with_rows
from onecr._decision.analysis import Analysis
from onecr._decision.request import Request, on_scale
from onecr._inference.intervals import Interval

# What provisos assume, for a fit and for the exact bound alike.
CONSTANT_RATE = "the failure rate is constant"
NO_DUDS = "no device is dead at the start"


def settle_ageing(request: Request) -> str:
    shape = request.option("--shape", "shape=")
    return f"Inspect nearer to {request.time:g} or, if you know the shape, give it with {shape}."


def settle_initial(request: Request) -> str:
    none = request.option("--initial 0", "initial=0")
    return f"Inspect more devices at time 0 or, if you know that none is, say so with {none}."


def lost_in_words(data: OneShotData) -> str:
    """A clause on the failures among the devices that were left out; empty if there are none."""
    failures, devices = lost_with_rows(data)
    if not failures:
        return ""
    return f"{failures:,} of those {devices:,} devices ({100 * failures / devices:.3g}%) had failed"


def percent(level: float) -> str:
    return f"{100 * level:.10g}%"


def sentence(text: str) -> str:
    """With a capital first letter, and the rest as it is."""
    return text[:1].upper() + text[1:]


def limits(lower: float, upper: float, side: str) -> str:
    low = rounded(lower)
    high = rounded(upper)
    return {"lower": f"at least {low}", "upper": f"at most {high}"}.get(side, f"{low} to {high}")


def intervals(request: Request) -> str:
    return str(Interval(**request.intervals))


@contextmanager
def recorded() -> Iterator[list[Caution]]:
    """Keep onecr's warnings from the screen. The list holds them once the block has ended."""
    cautions: list[Caution] = []
    with warnings.catch_warnings(record=True, action="always", category=FitWarning) as caught:
        yield cautions
    for item in caught:
        if isinstance(item.message, FitWarning):
            cautions.append(caution_of(item.message))


def acceleration(analysis: Analysis) -> str:
    harsh = on_scale(analysis.accelerated, analysis.fit.data)
    use = analysis.request.use
    changed = [name for name in use if harsh[name] != use[name]] or list(use)
    there, here = (describe({name: stress[name] for name in changed}) for stress in (harsh, use))
    return f"Acceleration factors: how many times faster devices age at {there} than at {here}"


def paragraphs(request: Request, *parts: str) -> str:
    """What is printed, which opens with what the data are."""
    return printable("\n\n".join(filter(None, [wrapped(request.data.description), *parts])))
