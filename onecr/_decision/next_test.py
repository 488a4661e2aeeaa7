"""`next_test`, and the `NextTest` that it returns."""

import os
import textwrap
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from onecr._data.checks import checked_fraction, checked_positive, checked_whole
from onecr._data.display import (
    html_block,
    html_heading,
    html_list,
    html_table,
    html_text,
    labelled_frame,
    wrapped_lines,
)
from onecr._data.plan import Plan
from onecr._data.stress import by_full_names, only_stress, stress_inputs
from onecr._data.tables import OneShotData
from onecr._decision.plan_file import conditions, form_of, write_plan
from onecr._decision.planner import candidates
from onecr._decision.proposal import Proposal, propose
from onecr._decision.verdict import Decision, judgement_of
from onecr._decision.wording import paragraphs


@dataclass(frozen=True, eq=False, repr=False)
class NextTest:
    """The result of `next_test`. Printed, it gives the pilot's verdict, the plan and its risks.

    Attributes
    ----------
    plan : Plan
        The conditions, and the devices in each.
    devices_needed : int or None
        How many would show the requirement with the chance asked for; None if nothing is required,
        or if no number would.
    chance : float or None
        The chance that the bound from `plan` reaches the requirement.
    gain : float or None
        How many times more devices equal shares need for the same precision; None if one
        condition was chosen for the exact bound.
    warnings : tuple of str
        What the plan risks, and the provisos that a verdict on its expected counts would have.
    form : pandas.DataFrame
        The plan with empty columns for the counts. Once they are filled in, `read_data` reads it.
    """

    plan: Plan
    devices_needed: int | None
    chance: float | None
    gain: float | None
    warnings: tuple[str, ...]
    form: pd.DataFrame
    _proposal: Proposal

    def write_form(self, path: str | os.PathLike[str]) -> None:
        """Write the form as a CSV file that a spreadsheet opens safely.

        Parameters
        ----------
        path : str or path-like
            The file. One that is there is replaced only if it is empty, or an unfilled form.

        Examples
        --------
        >>> import onecr
        >>> pilot = onecr.decide(onecr.OneShotData([10], counts=[[299, 1]]), 0.95, time=10)
        >>> onecr.next_test(pilot).write_form("plan.csv")
        """
        write_plan(self.plan, self._proposal.judgement.request.data, Path(path))

    def _table(self) -> pd.DataFrame:
        data = self._proposal.judgement.request.data
        return labelled_frame(conditions(self.plan, data), [("devices", self.plan.devices)])

    def __repr__(self) -> str:
        proposal = self._proposal
        with pd.option_context("display.max_colwidth", None):
            rows = self._table().to_string(index=False, float_format="{:g}".format)
        return paragraphs(
            proposal.judgement.request,
            f"What the pilot shows\n{proposal.judgement.text}",
            wrapped_lines([proposal.title, *proposal.size_in_words]),
            textwrap.indent(rows, "  "),
            wrapped_lines(proposal.remarks),
        )

    def _repr_html_(self) -> str:
        proposal = self._proposal
        return html_block(
            html_text(proposal.judgement.request.data.description),
            html_heading("What the pilot shows"),
            proposal.judgement.html,
            html_heading(proposal.title),
            *map(html_text, proposal.size_in_words),
            html_table(self._table(), index=False, float_format="{:g}".format),
            html_list(proposal.remarks),
        )


def proposal_of(test: NextTest) -> Proposal:
    """What is behind a next test, for the rest of the package."""
    return test._proposal  # noqa: SLF001


def _on_offer(stresses: Any, data: OneShotData) -> dict[str, list[Any]]:
    """The candidate values of each stress that is named."""
    if stresses is None:
        return {}
    names = list(stress_inputs(data))
    if not isinstance(stresses, Mapping):
        stresses = {only_stress(data): stresses}
    named = by_full_names(stresses, data)
    if not set(named) <= set(names):
        raise ValueError(f"stresses must map some of the names {names} to the values on offer.")
    return {name: np.ravel(np.array(values, object)).tolist() for name, values in named.items()}


def next_test(
    decision: Decision,
    *,
    devices: int | None = None,
    chance: float = 0.8,
    times: float | Sequence[float] = (),
    stresses: Any = None,
    least: float | None = None,
) -> NextTest:
    """Plan the test that would show a requirement: how many devices, and where they go.

    The pilot's estimate is taken as the truth, and simulated tests are judged as `decide` judges
    them. For good devices the smallest test is often one condition, judged by the exact bound.

    Parameters
    ----------
    decision : Decision
        The pilot's, from `decide`. The next test is to answer the same question.
    devices : int, optional
        The size of the test. By default it is what the requirement needs, or else the pilot's.
    chance : float, default 0.8
        The chance with which the test should show the requirement.
    times : float or sequence of float, default ()
        The inspection times on offer, in place of the pilot's.
    stresses : sequence or dict, optional
        The stresses on offer, in place of the pilot's: ``[50, 80]``, or by name as in
        ``{"temperature": [50, 80]}``.
    least : float, optional
        What every candidate gets: a share below 1, or a number of devices. By default a fifth of
        the devices are spread evenly, so that the model can be checked.

    Returns
    -------
    NextTest
        The plan, its chance of success, its risks and its form to fill in.

    Raises
    ------
    NotEstimableError
        If the pilot has no estimate to plan from.

    Examples
    --------
    >>> import onecr
    >>> pilot = onecr.decide(onecr.OneShotData([10], counts=[[299, 1]]), 0.95, time=10)
    >>> onecr.next_test(pilot).devices_needed
    59
    """
    judgement = judgement_of(decision)
    request = judgement.request
    if not request.time:
        raise ValueError("A plan needs a decision at a time above 0.")
    ages = [checked_positive(age, "times", or_zero=True) for age in np.ravel(times).tolist()]
    proposal = propose(
        judgement,
        candidates(request, ages, _on_offer(stresses, request.data)),
        None if devices is None else checked_whole(devices, "devices"),
        None if least is None else checked_positive(least, "least", or_zero=True),
        checked_fraction(chance, "chance"),
    )
    return NextTest(
        plan=proposal.plan,
        devices_needed=proposal.needed,
        chance=proposal.chance,
        gain=proposal.gain,
        warnings=tuple(proposal.warnings),
        form=form_of(proposal.plan, request.data),
        _proposal=proposal,
    )
