"""From a doubt to a question: the readings that stand, the best first.

Each is tried as if the user had given it, so what is printed has been run, and its totals counted.
"""

from collections.abc import Callable, Iterator, Sequence
from itertools import islice

import numpy as np

from onecr._data.display import counted, quoted, some, span
from onecr._data.errors import DataError
from onecr._data.stress import stress_inputs
from onecr._data.tables import OneShotData, counted_once, recounted_groups
from onecr._reading.cells import text
from onecr._reading.offers import drafts
from onecr._reading.offers.ranking import Candidate, contradicts, falls_with_time, faults
from onecr._reading.options import Options
from onecr._reading.parts import unknown_causes
from onecr._reading.parts.by_condition import FEWEST_DEVICES
from onecr._reading.parts.outcomes import binary
from onecr._reading.parts.roles import MOST_NAMED, Roles
from onecr._reading.parts.sums import find_sum
from onecr._reading.questions import Ambiguity, Choice, Question, Remedy
from onecr._reading.table import Table

MOST_SHOWN = 3
MOST_COMPARED = 8  # readings from each source, among which the best are chosen
MOST_ATTEMPTS = 50
FIRST_VALUES = 5  # shown for each column
LONGEST_VALUE = 20  # characters shown of each


def _first_values(table: Table) -> str:
    shown = table.columns[:MOST_NAMED]
    width = max(len(column.name) for column in shown)
    lines = []
    for column in shown:
        cells = [text(column.cell(row)) for row in range(min(FIRST_VALUES, len(column.rows)))]
        values = ["".join(filter(str.isprintable, c))[:LONGEST_VALUE] or "(empty)" for c in cells]
        if len(column.rows) > FIRST_VALUES:
            values.append("…")
        lines.append(f"  {column.name:{width}}   {' | '.join(values)}")
    if len(table.columns) > MOST_NAMED:
        lines.append(f"  and {len(table.columns) - MOST_NAMED} more")
    return "\n".join(lines)


def _describe(data: OneShotData, added: Options) -> str:
    assert data.reading is not None
    counts = data.counts[counted_once(data)]
    failures = counts[:, 1:].sum(axis=0)
    causes = [f"{name} {n:,}" for name, n in zip(data.cause_names, failures, strict=True)]
    by_cause = f" ({some(causes)})" if causes != [f"failed {failures[0]:,}"] else ""
    parts = [f"{counts.sum():,} tested, {failures.sum():,} failed{by_cause}"]
    if recounted_groups(data) is not None:
        parts.append(f"{counted(len(counts), 'group')} counted again, each a cluster")
    if added.survived_label is not None:
        parts.append(f"{added.survived_label!r} means survived")
    if added.inspected_at is None:
        parts.append(f"time '{data.time_name}' {span(data.time)}")
    else:
        parts.append("one inspection (put its time in place of the 1)")
    stresses = [
        f"'{name}' as levels" if name in data.levels else f"'{name}'"
        for name in stress_inputs(data)
    ]
    parts.append(f"stress {some(stresses)}" if stresses else "no stress")
    if added.ignore:
        parts.append(f"without {quoted(added.ignore)}")
    return "; ".join(parts) + "."


def _enough_groups(data: OneShotData) -> bool:
    """Whether groups were counted again, and any one can be left out, as the jackknife does."""
    if recounted_groups(data) is None:
        return False
    stress = data.stress[counted_once(data)]
    design = np.column_stack([np.ones(len(stress)), stress])
    leverage = np.sum(design * np.linalg.pinv(design).T, axis=1)
    # A group that alone fixes a parameter has a leverage of 1.
    return len(design) > design.shape[1] and not np.isclose(leverage, 1).any()


class _Search:
    """Follows doubts to the whole readings behind them."""

    def __init__(
        self,
        open_table: Callable[[Options], Table],
        interpret: Callable[[Roles], OneShotData],
        options: Options,
    ) -> None:
        self.open_table = open_table
        self.interpret = interpret
        self.options = options
        self.tried: list[Options] = [Options()]
        self.first_mistake = ""

    def start(self, added: Options) -> Roles:
        options = self.options.adding(added.given)
        return Roles(self.open_table(options), options)

    def _follow(self, added: Options, warning: str) -> Iterator[Candidate]:
        if added in self.tried or len(self.tried) > MOST_ATTEMPTS:
            return
        self.tried.append(added)
        try:
            roles = self.start(added)
            data = self.interpret(roles)
        except Ambiguity as doubt:
            yield from self.readings(doubt.choices, added, doubt.warning or warning)
        except DataError as error:
            mistake = f"\nThe likeliest reading then stops here. {error}"
            self.first_mistake = self.first_mistake or mistake
        else:
            if unknown_causes.added_to_parts(roles) and added.causes:
                return
            if added.cluster:
                if _enough_groups(data):
                    yield Candidate(added, roles, data, "")
            elif data.counts[:, 1:].any() and data.counts[:, 0].any():
                yield Candidate(added, roles, data, warning)

    def readings(
        self, choices: Sequence[Choice], added: Options, warning: str = ""
    ) -> Iterator[Candidate]:
        """One reading for each choice, then a second for each, so that all get a hearing."""
        branches = [self._follow(added.adding(choice), warning) for choice in choices]
        while branches:
            for branch in [*branches]:
                if (reading := next(branch, None)) is None:
                    branches.remove(branch)
                else:
                    yield reading

    def first(self, choices: Sequence[Choice]) -> list[Candidate]:
        return list(islice(self.readings(choices, Options()), MOST_COMPARED))

    def remedy(self, reading: Candidate) -> Remedy:
        """The reading with every column named, if those names give the same data."""
        added, roles, data, warning = reading
        parts = {column: role.part for column, role in roles.given.items()}
        parts |= {column: "labels" for column in roles.of("ignore") if column.name in data.labels}
        whole = added.adding(drafts.naming(roles, parts).given)
        choices = [whole]
        if roles.of("status"):  # without it, the survivors are those with no cause
            choices.append(whole.adding({"survived_label": ""}))
        for choice in choices:
            try:
                again = self.interpret(self.start(choice))
            except DataError:
                continue
            if np.array_equal(again.counts, data.counts):
                added = choice
                break
        return Remedy(f"{_describe(data, added)} {warning}".strip(), added, data)


def _is_about_counts(doubt: Ambiguity, roles: Roles) -> bool:
    """Whether another way to share out the columns could end the doubt, and not just evade it."""
    keywords = {keyword for choice in doubt.choices for keyword in choice}
    about_parts = not keywords or bool(keywords & {*drafts.KEYWORDS, "ignore", "inspected_at"})
    worded = any(not column.numeric for column in roles.free("outcome"))
    return about_parts and not (doubt.warning or roles.of("outcome") or worded)


def _may_be_devices(roles: Roles) -> bool:
    """A long table with a column of 0 and 1 more likely has a row per device than per condition."""
    return any(len(c.rows) >= FEWEST_DEVICES and binary(c) for c in roles.free())


def _ask(search: _Search, doubt: Ambiguity, roles: Roles, source: str) -> Question:
    proof = None
    drafted = []
    if _is_about_counts(doubt, roles):
        set_by_user = [c for c in roles.named() if c not in roles.of(*drafts.COUNTS)]
        proof = find_sum([c for c in roles.table.columns if c not in set_by_user])
        drafted = drafts.whole_readings(roles, proof)
    # The rules' choices build on the headers. Where those say nothing, the values say more.
    anchors = ("survived", "tested", "count", "outcome")
    headed = bool(roles.of(*anchors) or roles.free(*anchors))
    sources: list[Sequence[Choice]] = [doubt.choices, [added.given for added in drafted]]
    if not headed and (proof or not _may_be_devices(roles)):
        sources.reverse()
    # A count that has no part yet may be a cause, which only a draft would propose.
    spare = any(drafts.may_count(roles, column) for column in roles.unnamed_counts())
    found: list[Candidate] = []
    for choices in sources:
        found += [each for each in search.first(choices) if not contradicts(each, proof)]
        if headed and not spare and any(not any(faults(each, proof)) for each in found):
            break
    found = [each for each in found if not falls_with_time(each)] or found
    found.sort(key=lambda each: faults(each, proof))
    remedies: dict[str, Remedy] = {}
    for reading in found:
        if len(remedies) < MOST_SHOWN:
            remedy = search.remedy(reading)
            remedies.setdefault(remedy.description, remedy)

    reason = str(doubt)
    if proof and len(proof.spoilt_rows):
        reason += f"\n{proof}"
    draft = None
    if not remedies:
        draft = drafted[0] if drafted else drafts.as_far_as_known(roles)
        reason += search.first_mistake
    columns = _first_values(roles.table)
    return Question(reason, [*remedies.values()], source, search.options, columns, draft)


def read_or_ask(
    open_table: Callable[[Options], Table],
    interpret: Callable[[Roles], OneShotData],
    options: Options,
    source: str,
) -> OneShotData:
    """`source` is how a call of `read_data` spells the table."""
    search = _Search(open_table, interpret, options)
    try:
        roles = search.start(Options())
    except Ambiguity as doubt:  # there is no table until a sheet is chosen
        remedies = [search.remedy(each) for each in search.first(doubt.choices)[:MOST_SHOWN]]
        reason = str(doubt) + ("" if remedies else search.first_mistake)
        raise Question(reason, remedies, source, options) from None
    try:
        return interpret(roles)
    except Ambiguity as doubt:
        raise _ask(search, doubt, roles, source) from None
