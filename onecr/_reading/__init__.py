"""Reading a user's table: bytes to cells (`files`), cells to rows of data (`layout`), columns to
their parts (`parts`), and parts to data (`assembly`). `_interpret` lists the steps in order.

A column gets a part only on evidence: a keyword, a header that its values bear out, or an identity
that holds in every row. Where the evidence leaves several readings, `offers` shows the best.
"""

import os
from collections.abc import Mapping, Sequence
from contextlib import suppress
from dataclasses import replace
from typing import Any

import pandas as pd

from onecr._data.display import quoted
from onecr._data.errors import DataError
from onecr._data.tables import OneShotData, comparable, named_columns, record_whole
from onecr._reading import left_out
from onecr._reading.assembly import assemble
from onecr._reading.cells import key
from onecr._reading.files import open_source
from onecr._reading.layout import bands, leaving_out, percentages, reshaping, trimming
from onecr._reading.offers import ways_out
from onecr._reading.offers.readings import read_or_ask
from onecr._reading.options import OPTIONS, Option, Options
from onecr._reading.parts import (
    by_condition,
    by_outcome,
    direction,
    independence,
    lots,
    stresses,
    times,
)
from onecr._reading.parts.roles import Roles, set_aside
from onecr._reading.questions import Ambiguity, Question
from onecr._reading.table import Table
from onecr._reading.values import glance_at_decimals

__all__ = ["OPTIONS", "Option", "Question", "read_data"]


def _interpret(roles: Roles) -> OneShotData:
    """One reading of the table, or an `Ambiguity` at the first point where several stand."""
    table = roles.table
    options = roles.options = reshaping.take_declarations(table, roles.options)
    glance_at_decimals(table, options.decimal)
    reshaping.convert_durations(table)
    position = table.columns.index(times.likeliest(table, options))
    trimming.drop_other_rows(table, position)
    bands.check_ends(table, options, table.columns[position])
    ends = reshaping.split_intervals(table, options)
    reshaping.fill_blocks(table)

    gone, kept = leaving_out.find(table, options.leave_out or ())
    percentages.to_counts(table, options, kept)
    whole = table.copy()
    if gone:
        table.columns = [column.keep(kept) for column in table.columns]
    reshaping.refuse_faults(table, options)
    reshaping.refuse_intervals(table, ends)

    try:
        return _give_parts(roles, whole, gone)
    except Ambiguity as doubt:
        ways_out.add_to(doubt, roles)
        raise


def _give_parts(roles: Roles, whole: Table, gone: list[leaving_out.Gone]) -> OneShotData:
    """`whole` is the table with the rows that are `gone`."""
    table = roles.table
    options = roles.options
    roles.give_named("time", "ignore", "stress", "levels", "labels")
    roles.give_named("survived", "tested", "failed", "outcome", "count")
    # Beside an outcome column, the causes are its labels.
    headers = {key(column.name) for column in table.columns}
    if options.outcome is None and options.names("causes") <= headers:
        roles.give_named("causes")
    times.assign(roles)
    bands.refuse_text(roles.time)
    if (end := bands.other_end(table, roles.time)) and end not in roles.given:
        roles.give(end, "ignore", "its values", "the other end of the age band")
    lots.take_declared(roles)
    set_aside(roles)
    found = by_outcome.candidates(roles)
    counts = by_outcome.assign(roles, found) if found else by_condition.assign(roles)
    times.confirm(roles, counts.failed)
    if not options.cluster:
        independence.refuse_repeats(roles, counts.failed)
    stresses.assign(roles, counts)
    lots.keep_declared(roles)
    recounted = bool(options.cluster) and independence.admit_recounts(roles, counts.failed)
    words = []
    if gone:
        words = left_out.in_words(roles, whole, gone, recounted)
        left_out.caution_dead_on_arrival(roles, whole)
    data = assemble(roles, recounted, words)
    if gone:
        left_out.record_lost(data, roles, whole, gone)
    direction.check_direction(roles, counts.failed)
    return data


def _read(roles: Roles) -> OneShotData:
    """Rows go before they are judged, unless all can be read and they are whole conditions.

    In that case every row bears on the columns' parts, as with `OneShotData.leave_out`.
    """
    options = roles.options
    if not options.leave_out:
        return _interpret(roles)
    untouched = roles.table.copy()
    of_whole = Roles(untouched.copy(), replace(options, leave_out=None))
    try:
        whole = _interpret(of_whole)
    except DataError:
        return _interpret(roles)
    with suppress(ValueError):  # raised for another column, or for a value that only a cell has
        data = whole
        for selection in options.leave_out:
            data = data.leave_out(selection.among([*named_columns(data)]))
        roles.table = of_whole.table
        roles.given = of_whole.given
        return record_whole(data, whole)
    data = _interpret(roles)
    if comparable(data, whole):
        return record_whole(data, whole)
    if lost := [cause for cause in whole.cause_names if cause not in data.cause_names]:
        untouched.cautions.append(
            f"Every device with the outcome {quoted(lost, 'or')} is left out. If those devices "
            "failed, the reliability comes out too high."
        )
        return _interpret(Roles(untouched, options))
    return data


def read_data(
    source: str | os.PathLike[str] | pd.DataFrame,
    *,
    time: str | None = None,
    stress: str | Sequence[str] | None = None,
    causes: str | Sequence[str] | None = None,
    survived: str | None = None,
    tested: str | None = None,
    failed: str | None = None,
    outcome: str | None = None,
    count: str | None = None,
    survived_label: str | int | None = None,
    ignore: str | Sequence[str] = (),
    sheet: str | None = None,
    encoding: str | None = None,
    decimal: str | None = None,
    inspected_at: float | None = None,
    levels: str | Sequence[str] = (),
    labels: str | Sequence[str] = (),
    independent: bool = False,
    cluster: str | Sequence[str] | None = None,
    leave_out: Mapping[str, Any] | Sequence[Mapping[str, Any]] | None = None,
) -> OneShotData:
    r"""Read one-shot data from a text file (CSV, TSV), a workbook (xlsx, xls, ods) or a DataFrame.

    The table has a row per condition and a column per cause, or a row per device (or per outcome,
    with a count) and an outcome column. Keywords are needed only where the headers and the values
    leave a doubt. The result's `reading` says which column played which part, and why.

    Parameters
    ----------
    source : str, path-like or pandas.DataFrame
        The path of the file, or the table itself.
    time : str, optional
        The column of inspection times.
    stress : str or sequence of str, optional
        The columns of the stresses; ``stress=[]`` for none.
    causes : str or sequence of str, optional
        The columns that count failures. With an outcome column: its labels, in the order wanted.
    survived : str, optional
        The column that counts survivors.
    tested : str, optional
        The column that counts the devices tested. Either this or `survived` is enough. If it is
        named, `survived` and `causes` may name percentages or fractions of it.
    failed : str, optional
        A column that counts all failures, of which the `causes` are parts. The rest become the
        cause "unknown".
    outcome : str, optional
        The column that says what became of the devices in each row.
    count : str, optional
        Beside an outcome column, the column with the number of devices that each row stands for.
    survived_label : str or int, optional
        The outcome that means survival, if it is not 0 or a usual word.
    ignore : str or sequence of str, optional
        Columns to leave out.
    sheet : str, optional
        The name of the workbook's sheet.
    encoding : str, optional
        A text file's code page, such as ``"cp1250"``.
    decimal : {".", ","}, optional
        The decimal mark.
    inspected_at : float, optional
        The time of the only inspection, for a table without a column of times.
    levels : str or sequence of str, optional
        Stresses whose numbers only name their levels, such as suppliers 1, 2 and 3.
    labels : str or sequence of str, optional
        Columns that name the batches, if their headers do not say "lot" or "batch".
    independent : bool, default False
        True if no device is counted in two rows, though the table looks as if some were.
    cluster : str or sequence of str, optional
        The columns that tell the lots apart, which `fit` then uses as its `cluster`. Those that
        are not the time or a stress are kept as labels. If they name groups that were counted
        again at several times, with running totals, the table is read as that.
    leave_out : dict or list of dict, optional
        Rows to do without, by their values in any column, as in ``{"result": "NA"}`` or
        ``{"dose": [0, "control"]}``; ``""`` names a blank cell. A row goes if it matches every
        name of a dict. Its values are not judged, and every summary says what was left out.

    Returns
    -------
    OneShotData
        The times, stresses and counts, ready for `fit`.

    Raises
    ------
    DataError
        For a bad cell, naming its row and column, or for a doubt. Then the message shows the
        readings that stand, each with its totals and the call that selects it.

    Examples
    --------
    >>> from pathlib import Path
    >>> import onecr
    >>> table = "hours,survived,crack,leak\n100,18,1,1\n300,12,5,3\n"
    >>> _ = Path("valves.csv").write_text(table)
    >>> onecr.read_data("valves.csv").counts.tolist()
    [[18, 1, 1], [12, 5, 3]]
    """
    # Every keyword above is one of the OPTIONS, so the arguments can be looked up by name.
    keywords = locals() | {"independent": bool(independent) or None}
    if isinstance(cluster, bool):
        raise DataError("cluster must name columns. For a lot in each row, give fit cluster=True.")
    options = Options().adding({option.name: keywords[option.name] for option in OPTIONS})
    sheets = open_source(source, options)
    spelt = "frame" if isinstance(source, pd.DataFrame) else repr(os.fspath(source))
    return read_or_ask(lambda tried: sheets(tried.sheet).copy(), _read, options, spelt)
