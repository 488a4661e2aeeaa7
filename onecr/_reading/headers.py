"""What a header suggests about its column, and which row of a sheet is the header."""

import re
import unicodedata
from collections.abc import Sequence
from statistics import median_high
from typing import Any

from onecr._reading.cells import Cell, is_number, key, split_unit, text, tidy
from onecr._reading.options import Options

SAMPLE_ROWS = 200  # the header must be among this many first rows


def _words(words: str) -> frozenset[str]:
    return frozenset(word.replace("_", " ") for word in words.split())


NOTES = _words("""id ids uuid sn note notes comment comments remark remarks description
    unnamed date timestamp barcode""")
NUMBERED = _words("""row line record obs observation unit device specimen sample item part run test
    condition mouse animal subject patient case batch lot replicate rep name label tag ref i
    serial index operator technician""")
NUMBERING = _words("no nr num number name label code")
DERIVED = _words("rate fraction proportion percent percentage pct share ratio probability")
SURVIVED = _words("""survived survivor survivors survival survivals surviving survive surv alive
    passed pass passes ok okay working functional functioning good success successes intact
    unfailed censored suspended""")
FAILED = _words(
    "failed fail fails failure failures died dead death deaths defective defects events"
)
CAUSE = _words("cause causes mode risk other")
OUTCOME = _words("outcome status result event state delta δ response")
TESTED = _words("""tested total devices units samples specimens items trials size inspected n k
    mice animals subjects at_risk on_test""")
COUNT = _words("count counts frequency freq number num quantity qty")
TIME = _words("time times age duration")
TIME_LIKE = _words("""t it inspection seconds minutes hour hours hrs day days week weeks month
    months year years cycles""")
STRESS = _words("""stress temperature temp voltage volts humidity rh dose dosage concentration
    celsius kelvin supplier vendor manufacturer material treatment sex x covariate""")
FILLER = _words("of still test device unit right at inspection")
STRESS_DETAIL = _words("level test c f k deg degc v a b ppm relative")
STRESS_LIKE = _words("load pressure current vibration shock strain")  # or ways to fail


def words(header: str) -> list[str]:
    """The words of a header, without digits and without a unit in brackets."""
    header = unicodedata.normalize("NFKC", header)
    bare = re.sub(r"\(.*?\)|\[.*?\]", " ", header).strip() or header
    return re.findall(r"[^\W\d_]+", re.sub(r"(?<=[a-z])(?=[A-Z])", " ", bare).casefold())


def means_survival(label: str) -> bool:
    """True for "No. surviving" and "not failed"; false for "not OK" and "working fluid leak"."""
    label = " ".join(words(re.sub(r"^no(\.| of )", "", label, flags=re.I)))
    if re.fullmatch(
        r"(n |number )?(did )?(not?|non) ?(fail(ed|ures?)?|faults?|defects?|event)", label
    ):
        return True
    found = set(label.split())
    return bool(found & SURVIVED) and found <= SURVIVED | TESTED | COUNT | FILLER


def hint(header: str) -> str | None:
    """The part that a column with this header usually plays."""
    listed = words(header)
    found, phrase, compact = set(listed), " ".join(listed), re.sub(r"[\W_]", "", header.casefold())
    if found & NOTES or header == "#" or phrase in ("no", "nr", "s n"):
        return "label"
    if found & NUMBERED and found <= NUMBERED | NUMBERING:
        return "label"
    if found & (FAILED | SURVIVED) and (found & DERIVED or "%" in header):
        return "derived"
    if found & STRESS and (listed[0] == "stress" or not found & (FAILED | CAUSE | TIME)):
        # "stress corrosion" may be a way to fail, so further words leave a doubt.
        return "stress" if found <= STRESS | STRESS_DETAIL else "stress?"
    if found & TIME and not found & STRESS:
        return "time"
    if compact in ("n0", "cause0") or means_survival(header):
        return "survived"
    if found & (OUTCOME | {"type", "reason"}) and found & (OUTCOME | FAILED | CAUSE):
        return "outcome"
    if phrase in TESTED and not re.fullmatch(r"n\d+", compact):
        return "tested"
    if found & (FAILED | CAUSE) or re.fullmatch(r"n\d+", compact):
        return "cause"
    if found & TESTED - {"n", "k", "size"} or phrase in ("sample size", "group size"):
        return "tested"
    if found & COUNT and found <= COUNT | {"of"}:
        return "count"
    if found & STRESS_LIKE:
        return "stress?"
    return "time?" if found & TIME_LIKE else None


def find_header(sample: Sequence[Sequence[Any]], options: Options) -> tuple[int, int] | None:
    """The header's position among the first rows, and how much it looks like one."""
    rows = [[cell for cell in map(tidy, row) if cell != ""] for row in sample]
    widths = [len(row) for row in rows if len(row) > 1]
    if not widths:
        return None
    named = {key(tidy(name)) for names in options.named.values() for name in names}

    def merit(row: list[Cell]) -> tuple[bool, int, int]:
        labels = [text(cell) for cell in row if not is_number(split_unit(cell)[0])]
        hints = (key(label) if key(label) in named else hint(label) for label in labels)
        parts = {found.rstrip("?") for found in hints if found}
        timed = bool(parts & {"time", key(tidy(options.time))})
        # Numbers may head the columns of coded causes, but only beside a recognised time.
        return len(labels) == len(row) or (timed and len(labels) > 1), len(parts), len(row)

    least = max(2, 0.6 * median_high(widths))
    merits = {index: merit(row) for index, row in enumerate(rows) if len(row) >= least}
    best = max(merits, key=merits.__getitem__)
    # On a cover sheet that explains the columns, words follow such a row, not numbers.
    below = [any(is_number(split_unit(c)[0]) for c in row) for row in rows[best + 1 :] if row]
    followed = sum(below) > len(below) / 2
    return (best, merits[best][1] * followed) if merits[best][0] else None
