"""The covariance when lots differ: the one-step cluster jackknife.

This is not in the paper; `book/lots.md` derives it from Theorem 7. The paper's K is the variance
that the estimating equation has if every lot follows the model. Here that variance is taken from
the lots themselves. With the score s = ∂ log π / ∂θ, and sums over the conditions i and outcomes r
of lot g,

    U_g = Σ (nir − Ki πir) πir^β sir          the lot's part of the estimating equation
    J_g = Σ Ki πir^(1+β) sir sirᵀ             its part of J, which is Σg J_g
    d_g = (J − J_g)⁻¹ U_g                     how far it moves the estimate, by one Newton step

and with G lots the covariance is (G − 1) / G · Σg d_g d_gᵀ.
"""

from typing import Any

import numpy as np

from onecr._data.checks import Array
from onecr._theory.experiment import Experiment
from onecr._theory.linalg import solve_definite

# J − J_g is a difference. If lot g alone fixes a parameter, only rounding error is left of it.
CANCELLATION = 1e-10


def _by_lot(terms: Array, lot: Array) -> Array:
    """Add up `terms`, whose last two axes are (condition, replication), within each lot."""
    order = np.argsort(lot, kind="stable")
    firsts = np.flatnonzero(np.diff(lot[order], prepend=-1))
    if len(firsts) == len(lot):  # each condition is a lot, so there is nothing to add
        return terms[..., order, :] if np.any(np.diff(lot) < 0) else terms
    return np.add.reduceat(terms[..., order, :], firsts, axis=-2)


def jackknife_steps(
    experiment: Experiment, working: Array, counts: Array, beta: float, lot: Array
) -> Array:
    """Each d_g on the working scale, with shape (parameter, lot, replication).

    `counts` has the shape (outcome, condition, replication), and `lot` numbers the lot of each
    condition from 0. A step is NaN if the other lots cannot fix every parameter.
    """
    scale = experiment.scale
    u_i = np.empty((scale.size, *counts.shape[1:]))
    j_i = np.empty((scale.size, *u_i.shape))
    for rows, outcomes, _ in experiment.pieces(working):
        design = experiment.design[rows]
        expected = counts[:, rows].sum(axis=0) * outcomes.probability  # Ki πir
        pi_beta = np.exp(beta * outcomes.log_probability)
        residual = (counts[:, rows] - expected) * pi_beta
        u_i[:, rows] = scale.condition_gradients(outcomes.score_sum(residual), design)
        information = outcomes.score_outer_sum(expected * pi_beta)
        j_i[:, :, rows] = scale.condition_matrices(information, design)

    if scale.lifetime.initial:  # conditions that show the start say nothing of θ
        u_i, j_i = u_i[:, experiment.aged], j_i[:, :, experiment.aged]
    u_g = _by_lot(u_i, lot)
    j_g = _by_lot(j_i, lot)
    without_g = j_g.sum(axis=2, keepdims=True) - j_g
    # Every pair of a lot and a replication is one small system of equations.
    steps, solvable = solve_definite(
        without_g.reshape(scale.size, scale.size, -1), u_g.reshape(scale.size, 1, -1), CANCELLATION
    )
    return np.where(solvable, steps[:, 0], np.nan).reshape(u_g.shape)


def jackknife_covariance(steps: Array, lots: Array) -> Array:
    """(G − 1) / G · Σg d_g d_gᵀ, with shape (parameter, parameter, replication).

    `lots` is each replication's G. A lot without devices has a step of 0, and is not among them.
    """
    return (lots - 1) / lots * np.einsum("ags,bgs->abs", steps, steps)


def jackknife_df(experiment: Experiment, lots: Any) -> Any:
    """The degrees of freedom ν of Student's t: the lots, less an intercept and a slope per stress.

    A shape costs none: in simulations with 5 to 12 lots, tests of a slope or of the shape kept
    their level without it, and one fewer only made them conservative.
    """
    return lots - experiment.scale.width
