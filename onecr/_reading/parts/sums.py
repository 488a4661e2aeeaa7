"""A sum that the columns obey, whatever their headers say, and the rows that spoil it."""

from typing import NamedTuple

import numpy as np

from onecr._data.checks import Array
from onecr._reading.parts import evidence
from onecr._reading.table import Column, rows_in_words


class Sum(NamedTuple):
    """The `parts` add up to the column `whole`, or else to the same number in every row."""

    parts: list[Column]
    whole: Column | None

    @property
    def columns(self) -> list[Column]:
        return [*self.parts, self.whole] if self.whole else self.parts

    @property
    def spoilt_rows(self) -> Array:
        added = evidence.total(self.parts)
        expected = self.whole.approximate_values if self.whole else np.nanmedian(added)
        return self.parts[0].rows[added != expected]

    def __str__(self) -> str:
        result = f"= '{self.whole.name}'" if self.whole else "is the same"
        where = "in every row"
        if len(self.spoilt_rows):
            where += f" but {rows_in_words(self.spoilt_rows)}. Check the counts there"
        return f"{evidence.formula(self.parts)} {result} {where}."


def _counts_devices(found: Sum) -> bool:
    """Times add up too, as an age and a follow-up do, and so do settings and their indicators."""
    times = [column for column in found.columns if column.hint in ("time", "time?")]
    by_chance = [c for c in found.parts if len(c.distinct) > 1 and not evidence.designed(c)]
    if len(found.parts) < 2 or len(times) > 1 or not by_chance:
        return False
    if len(found.spoilt_rows):
        # Columns that are mostly 0 agree with anything in most rows.
        sound = ~np.isin(found.parts[0].rows, found.spoilt_rows)
        filled = np.sum([column.approximate_values > 0 for column in found.parts], axis=0) > 1
        return bool(np.sum(sound & filled) >= evidence.ROWS_FOR_A_TOTAL)
    return bool(found.whole or evidence.total(found.parts)[0] > 1)


def find_sum(columns: list[Column]) -> Sum | None:
    """The sum with the fewest spoilt rows, and then with the most parts."""
    counts = [c for c in columns if evidence.countlike(c) and np.nansum(c.approximate_values)]
    if not counts or len(counts[0].rows) < evidence.ROWS_FOR_A_TOTAL:
        return None
    found = []
    for whole in counts:
        others = [column for column in counts if column is not whole]
        # Where a subtotal makes two sets fit, the set without it has more to say.
        for unused in [None, *others]:
            optional = [column for column in others if column is not unused]
            if parts := evidence.completing([], optional, whole.approximate_values, slips=True):
                found.append(Sum(parts, whole))
                if unused is None:
                    break
    varying = [column for column in counts if len(column.distinct) > 1]
    for position, first in enumerate(varying):
        if parts := evidence.equalising([first], varying[position + 1 :]):
            found.append(Sum([first, *parts], None))
    return min(
        filter(_counts_devices, found),
        key=lambda each: (len(each.spoilt_rows), -len(each.parts), each.whole is None),
        default=None,
    )
