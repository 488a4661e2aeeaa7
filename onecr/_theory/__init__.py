"""The paper's formulas.

If this is your first visit, read `book/fifty-lines.md` first. It codes the estimator just as the
paper prints it. The code here does the same for any number of causes and stresses and for
thousands of samples at once, so some formulas are rearranged. Each docstring prints the paper's
form and says how, and `tests/theory/test_paper.py` holds the code to the printed form.

==================================  ==========================================================
In the paper                        In the code
==================================  ==========================================================
θ and the rates λir, Section 2      `model.Model`
π, Section 2                        `model.Model.probabilities`, `outcomes.ExponentialOutcomes`
Likelihood (1)                      `divergence.loglik`
Kullback-Leibler divergence (4)     `divergence.divergence` at β = 0
It is c − log L / K, Theorem 2      `divergence.divergence` and `divergence.loglik`
Estimated error (5)                 `divergence.estimated_error`
Density power divergence (6)        `divergence.divergence`; minimised in `onecr._fitting`
Estimating equation, Theorem 6      `estimating.theorem_6_terms`
u*, with li and ri, Theorem 7       `model.Model.derivatives`
J (7) and K (8), Theorem 7          `sandwich.j_and_k`
Σ = J⁻¹ K J⁻¹, Theorem 7            `sandwich.sandwich_covariance`
Wald-type statistic, Theorem 8      `wald.wald_statistic`
Power, Theorem 10 and Remark 11     `wald.paper_power`
Sample size, with A and B           `wald.paper_noncentrality`
MSE for choosing β, Section 4.3     `tuning.estimated_mse`
==================================  ==========================================================

==================================  ================================  =========================
Not in the paper                    In the code                       Derived in
==================================  ================================  =========================
Weibull, lognormal, gamma lives     `lifetimes`, `integrated`         `book/ageing.md`
Mean life and its quantiles         `life`                            `book/model.md` (the mean)
Influence function                  `influence`                       `book/influence.md`
Power from the non-central χ²       `wald.noncentral_power`           `book/power.md`
Initial failures                    `initial`                         `book/ageing.md`
Likelihood for spoilt batches       `spoilage`                        `book/spoilt.md`
==================================  ================================  =========================

The other modules are arithmetic. `scale` changes θ to parameters that suit the solver,
`experiment` sums over the conditions, `quadrature` integrates, `linalg` solves small systems,
and `simulate` draws counts.

The letters are the paper's. Condition i has Ki devices, the stress xi and the inspection time ITi,
and K = Σ Ki. Outcome r = 0 is survival, and r = 1, …, R is failure from cause r. It is seen nir
times, which is the proportion pir = nir / Ki, and it has the probability πir.
"""
