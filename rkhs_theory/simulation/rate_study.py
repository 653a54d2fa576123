"""Ready experiments on one (m, d): the rate of best-λ ridge, and the rate of a user's estimator."""

from collections.abc import Callable, Mapping, Sequence
from functools import partial
from typing import Any

import numpy as np

from ..kernels.checks import as_vector
from ..kernels.spectral import SpectralFunction, SpectralKernel
from ..ridge.estimator import KernelRidge
from ..theory.bounds import minimax_lower_bound
from ..theory.design import Design
from ..theory.ideal import ideal_penalty, sufficient_rank
from ..theory.risk import worst_case_risk
from .exhibits import Series
from .experiment import Cell, Claim, Experiment, Finding
from .rates import fit_rate, judge_rates
from .samples import Samples

MakeEstimator = Callable[[SpectralKernel, int], Any]

FORMULA = r"\sup_{\|f\|_H \le R} \mathrm{E}\, \|\hat f - f\|_{L_2}^2 \asymp n^{-2m/(2m+d)}"
ESTIMATOR_SIZES = (48, 96, 192, 384, 768, 1536)
ESTIMATOR_MARGIN = 0.15
QUIETER = 10  # no constant penalty is near the best one at both σ and σ/10
MAX_RIDGE_RANK, MAX_ESTIMATOR_RANK = 50_000, 512
TEST_POINTS = 256


def ridge_study(
    m: float, d: int, sigma: float, radius: float, plan: Mapping[int, int], margin: float
) -> Experiment:
    """`plan` gives the replicates at each n. The slope is fitted over the upper half of the sizes."""
    sizes = sorted(plan)
    ranks = {n: sufficient_rank(m, d, max(n, 1024), radius=radius, sigma=sigma) for n in sizes}
    limit = MAX_RIDGE_RANK if d <= 3 else 4096
    if (rank := ranks[sizes[-1]]) > limit:
        raise ValueError(
            f"n = {sizes[-1]:,} needs rank {rank:,}, past the limit of {limit:,}; lower --n-max, or raise "
            "--m or --sigma"
        )
    fit_from = sizes[min((len(sizes) - 1) // 2, len(sizes) - 3)]

    def judge(samples: Samples) -> Finding:
        bound = partial(minimax_lower_bound, SpectralKernel(m, d, rank=rank), radius=radius, sigma=sigma)
        rate = fit_rate(
            samples["n"],
            samples["risk"],
            -2 * m / (2 * m + d),
            margin=margin,
            fit_from=fit_from,
            label=f"ridge, m = {m:g}, d = {d}",
            lower_bound=bound,
            m=m,
            d=d,
            sigma=sigma,
            radius=radius,
        )
        return judge_rates([rate], "worst-case risk")

    fixed = {"m": m, "d": d, "sigma": sigma, "radius": radius}
    cells = [Cell(fixed | {"n": n, "rank": ranks[n]}, plan[n]) for n in sizes]
    statement = "With its best penalty, ridge's worst-case risk over the ball falls at the minimax rate."
    rule = f"The 95% interval of the slope over n ≥ {fit_from:,} lies within {margin:g} of −2m/(2m+d)."
    return Experiment(
        "rate/ridge", lambda _: cells, _ridge_risk, [Claim("rate/ridge", statement, rule, judge, FORMULA)]
    )


def estimator_study(
    make: MakeEstimator,
    name: str,
    m: float,
    d: int,
    sigma: float,
    radius: float,
    plan: Mapping[int, int],
    margin: float,
) -> Experiment:
    """The estimator and ridge on the same noisy samples of hard targets, at two noise levels."""
    rank = min(
        max(64, sufficient_rank(m, d, max(plan), radius=radius, sigma=sigma / QUIETER, loss=0.05)),
        MAX_ESTIMATOR_RANK,
    )
    kernel = SpectralKernel(m, d, rank=rank)

    def judge(samples: Samples) -> Finding:
        rates = []
        for noise, group in samples.by("sigma").items():
            sizes = group.by("n")
            ridge = Series.of(
                "ridge, same data", list(sizes), [cell.mean("ridge") for cell in sizes.values()], 2
            )
            rate = fit_rate(
                group["n"],
                group["error"],
                -2 * m / (2 * m + d),
                margin=margin,
                label=f"{name}, σ = {noise:g}",
                lower_bound=partial(minimax_lower_bound, kernel, radius=radius, sigma=noise),
                beside=[ridge],
                m=m,
                d=d,
                sigma=noise,
                radius=radius,
            )
            rates.append(rate)
        return judge_rates(rates)

    cells = [
        Cell(
            {"n": n, "sigma": noise, "penalty": ideal_penalty(kernel, n, radius=radius, sigma=noise)}
            | {"m": m, "d": d, "rank": rank, "radius": radius},
            count,
        )
        for noise in (sigma, sigma / QUIETER)
        for n, count in sorted(plan.items())
    ]
    statement = f"The error of {name} on hard targets in the ball falls at the minimax rate."
    rule = (
        f"At both noise levels the 95% interval of the slope lies within {margin:g} of −2m/(2m+d). These "
        "targets are hard but not the worst, so an error may lie under the lower bound, which is for the "
        "worst."
    )
    claim = Claim("rate/estimator", statement, rule, judge, FORMULA)
    return Experiment("rate/estimator", lambda _: cells, partial(_estimator_error, make), [claim])


def estimator_plan(sizes: Sequence[int]) -> dict[int, int]:
    """Replicates that a dense estimator finishes in about half a minute at the default sizes."""
    return {n: min(300, max(12, 60_000 // n)) for n in sizes}


def hard_target(
    kernel: SpectralKernel, penalty: float, radius: float, rng: np.random.Generator
) -> SpectralFunction:
    """Half its squared norm lies near μ_ν = λ, which n points can only just resolve and which moves with n.

    The other half is spread over all scales: without it the zero estimator would attain the rate.
    """
    spread = 1 / np.arange(1, kernel.rank + 1)
    near = spread * np.exp(-(np.log(kernel.eigenvalues / min(penalty, 1)) ** 2) / 8)
    shares = (spread / spread.sum() + near / near.sum()) / 2
    return kernel.function(radius * np.sqrt(shares * kernel.eigenvalues) * rng.choice([-1, 1], kernel.rank))


def _ridge_risk(
    rng: np.random.Generator, m: float, d: int, n: int, rank: int, sigma: float, radius: float
) -> dict[str, float]:
    kernel = SpectralKernel(m, d, rank=rank)
    return {
        "risk": worst_case_risk(
            kernel, Design.uniform(kernel, n, rng), radius=radius, penalty="best", sigma=sigma
        ).total
    }


def _estimator_error(
    make: MakeEstimator,
    rng: np.random.Generator,
    m: float,
    d: int,
    n: int,
    rank: int,
    sigma: float,
    radius: float,
    penalty: float,
) -> dict[str, float]:
    kernel = SpectralKernel(m, d, rank=rank)
    target, X, new = (
        hard_target(kernel, penalty, radius, rng),
        rng.random((n, d)),
        rng.random((TEST_POINTS, d)),
    )
    y, truth = target(X) + sigma * rng.normal(size=n), target(new)
    ridge = KernelRidge(kernel, penalty).fit(X, y).predict(new)
    estimator = make(kernel, n)
    if not (hasattr(estimator, "fit") and hasattr(estimator, "predict")):
        raise ValueError(
            f"make_estimator(kernel, n) returned a {type(estimator).__name__}; it needs fit and predict"
        )
    estimator.fit(X, y)
    predicted = as_vector(estimator.predict(new), len(new), "predict(X)")
    return {"error": float(np.mean((predicted - truth) ** 2)), "ridge": float(np.mean((ridge - truth) ** 2))}
