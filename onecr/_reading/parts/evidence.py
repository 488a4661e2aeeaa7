"""What the values show: patterns in one column, identities among several, and trends."""

from collections.abc import Sequence
from itertools import accumulate
from typing import NamedTuple

import numpy as np
import pandas as pd
from scipy.special import expit, logit

from onecr._data.checks import Array
from onecr._data.labels import group_numbers
from onecr._reading import limits
from onecr._reading.table import Column

CLEAR = 2.5  # a trend of this many standard errors counts as evidence
SUGGESTIVE = 2.0  # and one of this many raises a doubt
FAINT = 1.0  # below this many, a trend is no more than noise
MOST_UNNAMED = 12  # columns among which every subset is tried against a sum
IDENTITY_ROWS = 500  # rows on which a sum is tried, since every subset of columns needs a copy
TREND_ROWS = 5000  # rows sampled for a trend; more would only cost time
SHARE_ROWS = 50  # rows on which a column is tried as a ratio of counts

# The limits here and in the other rules are judgements, not estimates. These serve several rules.
ROWS_FOR_A_TOTAL = 3  # in fewer rows, a column may be the sum of the others by chance
COINCIDENCE_ROWS = 4  # in fewer rows than this, an exact relation is too easily a coincidence
PATTERN_ROWS = 6  # and a looser pattern needs this many
MANY_GAPS = 0.2  # a column with a larger share of gaps was not filled in for every row
OFTEN_TOO_LARGE = 0.3  # a count above its total in a larger share of rows is no slip of the pen

MOST_ROWS = 0.6  # a rule that holds in this share of rows stands, and the rest are mistakes
MOST_SLIPS = 0.1  # the share of a count's cells that may be negative or fractional by mistake
DESIGN_GAP = 2  # chosen settings lie at least this far apart, while small counts are neighbours
REUSED_VALUES = 0.6  # and more than this share of them are used again
ROUND_STEP = 5  # engineers choose multiples of this, and counts do not keep to them
FIRST_YEAR = 1900  # the range in which a whole number may be the year of a test
LAST_YEAR = 2100
MOST_DIGITS = 6  # a share with more decimals is compared to this many
ROUNDING = 0.501  # half a unit in the last digit, and a little for the arithmetic
NEAR_100 = 10  # with a total this close to 100, a count and its percentage are nearly equal
CONFOUNDED = 0.8  # above this rank correlation, the effects of two columns cannot be told apart
REWEIGHTINGS = 6  # steps of reweighted least squares; a trend needs only a digit or two
LARGEST_LOG_ODDS = 20  # keeps the weights above zero where none or all of the devices failed


def countlike(column: Column) -> bool:
    """Counts, but for a slip, which is then reported as that and not as another part."""
    if column.unit or column.shown_as_percent or "%" in column.name:
        return False
    fits = (column.approximate_values >= 0) & column.whole
    slips = np.sum(np.isfinite(column.approximate_values) & ~fits)
    return bool(fits.mean() >= MOST_ROWS and slips <= max(1, MOST_SLIPS * len(fits)))


def designed(column: Column) -> bool:
    """A few values, used again and again: set by an engineer, not left to chance."""
    values, uses = np.unique(column.approximate_values, return_counts=True)
    if len(values) < 2:
        return False
    balanced = uses.min() == uses.max() > 1
    gaps = np.diff(values)
    if balanced and values[0] > 0:
        return True
    if balanced:
        spread = gaps.mean() > DESIGN_GAP
    else:
        spread = gaps.min() >= DESIGN_GAP and np.mean(uses > 1) > REUSED_VALUES
    return bool(spread and uses.sum() >= PATTERN_ROWS)


def looks_set(column: Column) -> bool:
    """Chosen by an engineer, as a time or a stress is, and so no count."""
    rounded = len(column.distinct) > 1 and np.all(column.approximate_values % ROUND_STEP == 0)
    return bool(not countlike(column) or designed(column) or rounded)


def consecutive(column: Column) -> bool:
    """Whole numbers without a gap."""
    values = np.unique(column.approximate_values)
    return bool(len(values) > 1 and column.whole.all() and np.all(np.diff(values) == 1))


def coded(column: Column) -> bool:
    """0, 1, 2, … or 1, 2, 3, …"""
    return consecutive(column) and column.approximate_values.min() in (0, 1)


def calendar_years(column: Column) -> bool:
    values = column.approximate_values
    inside = (values >= FIRST_YEAR) & (values <= LAST_YEAR) & column.whole
    return bool(not column.unit and inside.any() and np.all(inside | column.missing))


def groups(columns: Sequence[Column | Array]) -> Array:
    """A code for each row, equal where all the columns are."""
    return group_numbers([c.labels.codes if isinstance(c, Column) else c for c in columns])


def distinct(columns: Sequence[Column | Array]) -> int:
    """How many different rows these columns have."""
    return int(groups(columns).max()) + 1


def determines(columns: Sequence[Column | Array], other: Column | Array) -> bool:
    """Whether rows that agree in `columns` always agree in `other`."""
    return distinct([*columns, other]) == distinct(columns)


def _ranks(values: Array) -> Array:
    return pd.Series(values).rank().fillna(0).to_numpy()


def rank_correlation(first: Array, second: Array) -> float:
    a, b = (ranks - ranks.mean() for ranks in map(_ranks, (first, second)))
    return float(a @ b / max(np.sqrt((a @ a) * (b @ b)), 1e-12))


def total(columns: Sequence[Column]) -> Array:
    return sum((column.approximate_values for column in columns), np.zeros(1))


def _subset_sums(fixed: Sequence[Column], optional: Sequence[Column]) -> Array:
    """Row k adds to the fixed columns those optional ones whose bit is set in k."""
    sums = np.atleast_2d(total(fixed)[:IDENTITY_ROWS])
    for column in optional:
        sums = np.vstack(
            np.broadcast_arrays(sums, sums + column.approximate_values[:IDENTITY_ROWS])
        )
    return sums


def _only_subset(best: Array, optional: Sequence[Column]) -> list[Column] | None:
    if best.sum() != 1:
        return None
    return [column for bit, column in enumerate(optional) if int(best.argmax()) >> bit & 1]


def completing(
    fixed: Sequence[Column], optional: Sequence[Column], target: Array, slips: bool = False
) -> list[Column] | None:
    """The one set of optional columns that brings the fixed ones up to `target` in every row.

    With `slips`, in most rows; the others are then reported as mistakes.
    """
    if len(optional) > MOST_UNNAMED:
        return None
    agreement = np.mean(_subset_sums(fixed, optional) == target[:IDENTITY_ROWS], axis=1)
    enough = agreement > MOST_ROWS if slips else agreement == 1
    return _only_subset(enough & (agreement == agreement.max()), optional)


def equalising(fixed: Sequence[Column], optional: Sequence[Column]) -> list[Column] | None:
    """The one set of optional columns that makes the sum the same in every row."""
    if len(optional) > MOST_UNNAMED or len(fixed[0].rows) < COINCIDENCE_ROWS:
        return None
    return _only_subset(np.ptp(_subset_sums(fixed, optional), axis=1) == 0, optional)


def as_share(column: Column, counts: Sequence[Column], out_of_100: bool) -> str | None:
    """How `column` is a rounded fraction or percentage of neighbouring counts, if it is.

    Out of about 100 devices a whole percentage looks like a count, so that case must be asked for.
    """
    values = column.approximate_values[:SHARE_ROWS]
    known = np.isfinite(values)
    whole = bool(column.whole[:SHARE_ROWS][known].all())
    # The fewer digits the values have, the more of them must agree, unless the header says "share".
    if column.shows("share") or column.unit == "%":
        needed = 2
    elif whole:
        needed = 4
    else:
        needed = 3
    others = [count for count in counts if count is not column][:MOST_UNNAMED]
    if not others or len(np.unique(values[known])) < needed or np.nanmax(values) > 100:
        return None
    runs = [run for k in range(len(others)) for run in accumulate([count] for count in others[k:])]
    sums = np.array([total(run)[:SHARE_ROWS][known] for run in runs])
    values = values[known]
    exact_at = (d for d in range(MOST_DIGITS) if np.allclose(values, values.round(d), 0, 1e-9))
    digits = next(exact_at, MOST_DIGITS)
    scale = 100 if values.max() > 1 else 1
    for denominator, below in zip(runs, sums, strict=True):
        about_100 = np.all(abs(below - 100) < NEAR_100)
        if not np.all(below > 0) or (whole and about_100 and not out_of_100):
            continue
        for prefix, shares in ("", sums / below), ("1 − ", 1 - sums / below):
            fits = np.all(abs(scale * shares - values) <= ROUNDING * 10.0**-digits, axis=1)
            if fits.any():
                numerator = runs[fits.argmax()]
                return f"it is {prefix}{formula(numerator, '()')} / {formula(denominator, '()')}"
    return None


def formula(columns: Sequence[Column], brackets: str = "") -> str:
    terms = " + ".join(f"'{column.name}'" for column in columns)
    return terms.join(brackets) if brackets and len(columns) > 1 else terms


class Share(NamedTuple):
    """So many devices out of so many, in each row."""

    part: Array
    whole: Array

    @property
    def fraction(self) -> Array:
        return self.part / np.where(self.whole > 0, self.whole, np.nan)

    def trend(self, along: Column, beside: Sequence[Column]) -> float:
        """How the share grows with the ranks of `along`, other things being equal.

        The result is in standard errors: a score statistic from a logistic regression on `beside`.
        """
        rows = np.flatnonzero(np.isfinite(self.fraction) & np.isfinite(along.approximate_values))
        if len(rows) > TREND_ROWS:
            rows = np.random.default_rng(0).choice(rows, TREND_ROWS, replace=False)
        if len(rows) < 2:
            return 0.0
        beside = [column for column in beside if column is not along]
        condition = groups([column.labels.codes[rows] for column in (along, *beside)])
        part, whole = (np.bincount(condition, values[rows]) for values in self)
        rows = rows[np.unique(condition, return_index=True)[1]]
        terms = [np.ones((len(rows), 1))]
        for column in beside:
            codes, levels = pd.factorize(column.labels.codes[rows])
            if len(levels) <= min(limits.LEVELS, len(rows) / 2):
                terms.append(codes[:, None] == np.arange(len(levels)))
            elif column.numeric:
                values = column.approximate_values[rows]
                if abs(rank_correlation(values, along.approximate_values[rows])) > CONFOUNDED:
                    return 0.0
                terms.append(_ranks(values)[:, None] / len(rows))
        share = np.clip(part / whole, 0, 1)
        return _score(
            share, whole, _ranks(along.approximate_values[rows]) / len(rows), np.hstack(terms)
        )


def _score(share: Array, devices: Array, along: Array, others: Array) -> float:
    """Scatter beyond the binomial widens the standard error, so that one odd batch is no trend."""
    odds = logit((share * devices + 0.5) / (devices + 1))
    for _ in range(REWEIGHTINGS):
        fitted = expit(odds)
        variance = fitted * (1 - fitted)
        root = np.sqrt(devices * variance)[:, None]
        pair = np.column_stack([along, odds + (share - fitted) / variance])
        slopes, _, rank, _ = np.linalg.lstsq(root * others, root * pair, rcond=1e-9)
        odds = np.clip(others @ slopes[:, 1], -LARGEST_LOG_ODDS, LARGEST_LOG_ODDS)
    x, y = (root * (pair - others @ slopes)).T
    if x @ x <= 1e-9 * root.max() ** 2:
        return 0.0
    scatter = (y @ y - (x @ y) ** 2 / (x @ x)) / max(len(share) - rank - 1, 1)
    return float(x @ y / np.sqrt((x @ x) * max(scatter, 1)))
