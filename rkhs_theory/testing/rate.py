"""An assertion that an estimator converges at the minimax rate."""

from __future__ import annotations

import warnings
from collections.abc import Sequence

from ..blackbox.fit import MakeEstimator
from ..checks import as_count, as_number, require_callable
from ..evidence.claims import Claim, Finding
from ..evidence.rates.rate import Rate
from ..evidence.samples import Row, Samples
from ..rounding import matched
from ..runner.experiment import Experiment, Settings
from ..runner.run import Job, run
from ..studies.estimator import EstimatorStudy
from ..studies.estimator_checks import MARGIN, Diagnosis
from ..studies.sizes import MAX_N, QUICK_SIZES, further_sizes
from ..studies.space import Space
from ..studies.steps import before_steps

GROWTH = 4  # of the greatest n between verdicts; more looks would give a wrong one more chances


class UndecidedWarning(UserWarning):
    """`assert_rate` passed, but its sizes were too small to decide the rate."""


def assert_rate(
    make_estimator: MakeEstimator,
    m: float = 2,
    d: int = 1,
    *,
    sigma: float = 0.5,
    radius: float = 1.0,
    sizes: Sequence[int] = QUICK_SIZES,
    replicates: int | None = None,
    margin: float = MARGIN,
    seed: int = 0,
    strict: bool = False,
    max_size: int = 49_152,
) -> Sequence[Rate]:
    """Fails if the worst-case risk falls more slowly than n^(−2m/(2m+d)), by over `margin` in the exponent.

    It makes the study of `rkhs-theory rate --estimator --quick`. Until the rate is supported it goes on to
    larger n, up to `max_size`, while a fit succeeds and takes at most 256 MiB. So its work does not depend
    on the clock. If the rate is still undecided, it passes with an `UndecidedWarning`.

    Args:
        make_estimator: `make_estimator(kernel, n)` returns an object with `fit(X, y)` and `predict(X)`.
            X has shape (n, d), and the targets lie in the ball of that kernel.
        m: The smoothness of the targets.
        d: The dimension.
        sigma: The standard deviation of the noise.
        radius: That of the ball.
        sizes: The first values of n, at least three. The default suits a dense estimator. If the estimator
            grows by whole terms, the sizes are moved to just before it gains one.
        replicates: The designs on which the worst target is measured at each n; by default 8 to 48.
        margin: How much slower the exponent may be.
        seed: Draws the designs and the noise.
        strict: Whether an undecided rate fails.
        max_size: The greatest n to go on to. Lower it for an estimator that is slow but needs little memory.

    Returns:
        Two curves: the worst squared bias and the variance, or for an estimator that is not linear in y the
        worst risks found at `sigma` and at `sigma`/10.

    Raises:
        AssertionError: If the rate is contradicted, with the slopes, the seed and the cause. Also if a fit
            fails at one of `sizes`.

    Example:
        >>> import rkhs_theory as rk
        >>> from rkhs_theory.testing import assert_rate
        >>> def make(kernel, n):
        ...     return rk.KernelRidge(kernel, n**-0.8)
        >>> bias, variance = assert_rate(make, sizes=[2000, 4000, 8000, 16000], strict=True)
        >>> round(variance.exponent, 1)
        -0.8
    """
    __tracebackhide__ = True
    require_callable(make_estimator, "make_estimator", "kernel, n")
    levels = sorted({as_count(n, "sizes") for n in sizes})
    if len(levels) < 3:
        raise ValueError("sizes needs at least 3 different values of n")
    margin, max_size = as_number(margin, "margin"), min(as_count(max_size, "max_size"), MAX_N)
    designs = None if replicates is None else as_count(replicates, "replicates", 2)
    study = EstimatorStudy(
        make_estimator, Space(m, d, sigma, radius), as_count(seed, "seed", 0), "quick", designs
    )

    rows, failures = _measure(study, levels, [])
    if failures:
        raise AssertionError(f"the estimator failed: {failures[0]}")
    diagnosis = Diagnosis(study, Samples(rows), margin)
    while diagnosis.verdict != "supported":
        further = list(further_sizes(study, levels[-1], min(GROWTH * levels[-1], max_size)))
        if not further:
            break
        rows, failures = _measure(study, levels + further, rows)
        if failures:
            break
        levels += further
        diagnosis = Diagnosis(study, Samples(rows), margin)

    lines = [
        f"expected slope {study.space.slope:.3f}, or up to {margin:g} slower, over n = {levels[0]} to "
        f"{levels[-1]}, seed {seed}",
        *map(_slope, diagnosis.rates),
    ]
    if diagnosis.problems:
        raise AssertionError("\n  ".join([*lines, *diagnosis.problems]))
    if diagnosis.verdict != "supported":
        limit = f"A larger fit fails, or takes too much memory. {' '.join(failures[:1])}".strip()
        remedy = limit if levels[-1] < max_size else "To decide, raise max_size."
        message = "\n  ".join([f"the rate is undecided: {lines[0]}", *lines[1:], *diagnosis.reasons, remedy])
        if strict:
            raise AssertionError(message)
        warnings.warn(message, UndecidedWarning, stacklevel=2)
    return diagnosis.rates


def _measure(study: EstimatorStudy, levels: list[int], known: list[Row]) -> tuple[list[Row], Sequence[str]]:
    """The rows and failures that the command would have at these sizes. Rows that are `known` are reused."""
    wanted = before_steps(study, levels)
    rows = [row for row in known if row["n"] in wanted]
    sizes = sorted(set(wanted) - {row["n"] for row in rows})
    if not sizes:
        return rows, []

    def keep(samples: Samples) -> Finding:
        rows.extend(samples.rows)
        return Finding("inconclusive", "")

    claim = Claim("rate/estimator", "", "", keep)
    experiment = Experiment(claim.id, lambda _: study.cells(sizes), study.measure, [claim])
    results = run([Job(experiment, replay=False)], Settings("quick", study.seed), workers=1)
    return rows, results.failures


def _slope(rate: Rate) -> str:
    slope, low, high = (each.text for each in matched(rate.exponent, *rate.exponent_interval, "slope"))
    return f"{rate.label}: limiting slope {slope}, 95% interval [{low}, {high}]"
