"""The sample sizes at which an estimator takes on another term, knot or level. The method is our own.

Such an estimator's bias is a step function of n. Its rate is that of the corners just before the steps,
where the bias is greatest for its n. Sizes that fall anywhere between the steps would scatter about it.
"""

from __future__ import annotations

import math
import warnings
from collections.abc import Callable, Sequence
from dataclasses import replace
from functools import cache
from itertools import pairwise

import numpy as np
from threadpoolctl import threadpool_limits

from ..blackbox.fit import random_nodes
from .estimator import EstimatorStudy

STEP, STEP_WIDTH = 0.02, 1.005  # a step changes the log bias by over the first, within this factor of n
LEAST_STEPS = 4  # fewer corners give no slope that could be judged


def before_steps(study: EstimatorStudy, sizes: Sequence[int]) -> list[int]:
    """The sizes moved to just before the steps between them, or unchanged if there are few steps.

    They also stay if the steps have stopped by the last size, since the plateau must then be seen.
    """
    if not study.linear:
        return list(sizes)
    with threadpool_limits(1), warnings.catch_warnings(action="ignore"):
        try:
            moved = {high: _corner(_log_bias(study, high), low, high) for low, high in pairwise(sizes)}
        except (Exception, SystemExit):  # the study meets the same failure, and reports it
            return list(sizes)
    steps = sum(corner not in (None, high) for high, corner in moved.items())
    corners = sorted({corner for corner in moved.values() if corner is not None})
    if steps < LEAST_STEPS:
        return list(sizes)
    overdue = moved[sizes[-1]] is None and sizes[-1] / corners[-1] > corners[-1] / corners[-2]
    return list(sizes) if overdue else corners


def _corner(log_bias: Callable[[int], float], low: int, high: int) -> int | None:
    """By bisection, the size just before a step. It is `high` on a smooth stretch, and None on a flat one."""

    def change(first: int, last: int) -> float:
        return abs(log_bias(first) - log_bias(last))

    if change(low, high) < STEP:
        return None
    first, last = low, high
    while last > max(STEP_WIDTH * first, first + 1):
        middle = round(math.sqrt(first * last))
        first, last = (first, middle) if change(first, middle) > change(middle, last) else (middle, last)
        if change(first, last) < STEP:
            return high
    return first


def _log_bias(study: EstimatorStudy, greatest: int) -> Callable[[int], float]:
    """At a target with every eigenfunction in it, on the first n points of one evenly spread design."""
    rng = np.random.default_rng([study.seed, greatest])
    box = study.draw(greatest, rng)
    points, _ = random_nodes(box.kernel, math.ceil(math.log2(greatest)), rng)
    target = box.kernel.target(radius=study.space.radius, seed=rng).coefficients
    return cache(lambda n: math.log(box.square(replace(box, X=points[:n]).error(target))))
