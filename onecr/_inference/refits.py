"""Simulating tests from a model and fitting each, for the bootstrap, power and planning."""

from collections.abc import Iterator

import numpy as np

from onecr._data.checks import Seed
from onecr._data.plan import Plan
from onecr._fitting.batch import estimate_many
from onecr._fitting.estimate import Estimate
from onecr._system.progress import progress
from onecr._theory.model import Model, to_working_scale
from onecr._theory.simulate import simulate

# Blocks are small enough for the bar to move and for a caller to stop early, but share some work.
WORK_PER_BLOCK = 100_000  # in conditions of the paper's model
SMALLEST_BLOCK = 10  # tests


def simulate_and_refit(
    model: Model, plan: Plan, beta: float, replications: int, rng: Seed
) -> Estimate:
    """The fits of tests drawn from `model`. Each search starts at the true parameters."""
    experiment, truth = to_working_scale(model, plan)
    counts = simulate(model, plan, replications, rng=rng)
    return estimate_many(experiment, counts, beta, truth)


def block_sizes(
    model: Model,
    plan: Plan,
    replications: int,
    size: int | None = None,
    label: str = "simulating tests",
) -> Iterator[int]:
    """How many tests to simulate at a time, with a progress bar."""
    if size is None:
        experiment, _ = to_working_scale(model, plan)
        work_per_test = experiment.cost * experiment.scale.lifetime.expense
        size = max(SMALLEST_BLOCK, WORK_PER_BLOCK // work_per_test)
    for done in progress(range(0, replications, size), label):
        yield min(size, replications - done)


def refits_in_blocks(
    model: Model,
    plan: Plan,
    beta: float,
    replications: int,
    rng: Seed,
    *,
    block_size: int | None = None,
    label: str = "simulating tests",
) -> Iterator[Estimate]:
    """`simulate_and_refit`, a block at a time. The tests drawn do not depend on the blocks."""
    generator = np.random.default_rng(rng)
    for count in block_sizes(model, plan, replications, block_size, label):
        yield simulate_and_refit(model, plan, beta, count, generator)
