"""How much a spread of the lots' hazards adds to the variance of a reliability.

If lot g's log hazard were higher by one, the estimate of log(−log R) in use would move by a_g. So a
spread τ adds τ² Σ a_g² to its variance. Unlike the jackknife, this needs no degrees of freedom.

Let c = ∂ log π / ∂(log hazard) and s = ∂ log π / ∂θ. With sums over the conditions and outcomes of
lot g, b_g = Σ K π c s and a_g = ∇ᵀ J⁻¹ b_g. The lot's score U_g = Σ (n − K π) c has the covariance
V = diag(Σ K π c²) − b J⁻¹ bᵀ if all lots are alike. A spread adds τ² Σ V_gh² to the mean of Σ U_g².
"""

import numpy as np

from onecr._data.checks import Array
from onecr._data.tables import OneShotData
from onecr._inference.use import Use
from onecr._theory.model import Model, to_working_scale, working_scores

LEAST_SPREAD = 0.3  # of the lots' log hazards, which a few lots can never rule out
NO_INFORMATION = 1e-6  # Σ V_gh² is a difference; this little of it is rounding error


def added_by_lots(
    model: Model, data: OneShotData, lot: Array, kept: Array, use: Use
) -> tuple[float, float]:
    """τ, and the variance that it adds. `lot` numbers each row's lot; only rows `kept` count."""
    experiment, working = to_working_scale(model, data)
    used = experiment.used
    log_pi = experiment.log_probability(working)[..., 0].T
    s = working_scores(experiment, working)
    hazard = np.log1p(-(model.initial or 0.0)) - log_pi[:, :1]  # by ageing
    odds = np.exp(log_pi[:, :1]) / np.maximum(-np.expm1(log_pi[:, :1]), np.finfo(float).tiny)
    c = hazard * np.where(np.arange(log_pi.shape[1]) == 0, -1, odds)
    expected = (data.devices * kept)[used, None] * np.exp(log_pi)
    residual = (data.counts * kept[:, None])[used] - expected

    def by_lot(terms: Array) -> Array:
        return np.bincount(lot[used], terms.sum(axis=1))

    inverse = np.linalg.pinv(np.einsum("ik,ika,ikb->ab", expected, s, s))
    b = np.column_stack([by_lot(expected * c * score) for score in s.transpose(2, 0, 1)])
    a = b @ inverse @ use.log_hazard(experiment.scale, working)[1][:, 0]
    # At maximum likelihood the second term is 0.
    u = by_lot(residual * c) - b @ inverse @ np.einsum("ik,ika->a", residual, s)
    own = by_lot(expected * c * c)
    fitted = np.sum(b @ inverse * b, axis=1)
    shared = inverse @ b.T @ b
    squares = own @ own - 2 * own @ fitted + np.trace(shared @ shared)
    variance = LEAST_SPREAD**2
    if squares > NO_INFORMATION * own @ own:
        variance = max(variance, (u @ u - np.sum(own - fitted)) / squares)
    return float(np.sqrt(variance)), float(variance * a @ a)
