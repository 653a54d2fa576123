"""Measuring the worst case of a user's estimator at each n."""

from __future__ import annotations

import math
import warnings
from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property, partial
from typing import Any

import numpy as np
from threadpoolctl import threadpool_limits

from ..blackbox.fit import BlackBox, MakeEstimator, eigenfunction_target
from ..blackbox.worst_case import worst_by_probing, worst_by_search
from ..checks import Array
from ..evidence.samples import Row
from ..kernels.spectral import MAX_RANK, SpectralKernel
from ..minimax.lower_bounds import pinsker_risk
from ..runner.experiment import Cell
from .space import Space

NOISE_RATIO = 10  # at σ/10 the bias shows, where at σ the variance may hide it
LEAST_TERMS, MOST_TERMS = 64, 2048  # the kernel's rank; its Gram matrix is formed on each probed design
SCHEDULE = 8  # the rank is at least this many times n^(d/(2m+d)), the order of the terms that are resolved
# Targets that do not change with n, by their index in the Fourier basis. A sine is steep at the edge.
NO_SIGNAL, CONSTANT, COSINE, SINE = -1, 0, 1, 2
# The points in all the designs of a replicate. With these fixed, the errors are alike at each n.
CHOOSING_POINTS, MEASURING_POINTS = 3072, 18_432
PROFILE_POINTS = 240  # at which the worst target is drawn


@dataclass(frozen=True)
class Effort:
    """In a replicate, `choosing` designs find the worst target and `measuring` new ones measure it."""

    choosing: int
    measuring: int
    replicates: int


@dataclass(frozen=True)
class EstimatorStudy:
    """An estimator on a problem. `profile` sets the effort at each n, and `designs` overrides part of it."""

    make: MakeEstimator
    space: Space
    seed: int
    profile: str
    designs: int | None = None

    @cached_property
    def linear(self) -> bool:
        """An estimator that fails here is called linear, and fails again where that is reported."""
        rng, space = np.random.default_rng(self.seed), self.space
        with threadpool_limits(1), warnings.catch_warnings(action="ignore"):
            for n in (96, 384):
                try:
                    if not self.draw(n, rng).is_linear(space.radius, space.sigma, rng):
                        return False
                except (Exception, SystemExit):
                    continue
        return True

    @property
    def noise_levels(self) -> list[float]:
        return [self.space.sigma] if self.linear else [self.space.sigma, self.space.sigma / NOISE_RATIO]

    def rank_needed(self, n: int) -> int:
        """Enough for an estimator that is tuned for much less noise than there is."""
        space = self.space
        try:
            return space.rank_needed(n, min(space.sigma, space.radius / 2) / NOISE_RATIO, loss=0.05)
        except ValueError:  # past any limit
            return MAX_RANK

    def kernel(self, n: int) -> SpectralKernel:
        # A rank that stood still while a narrow window shrank would hide more and more of the worst bias.
        scheduled = round(SCHEDULE * n ** (1 + self.space.slope))
        return self.space.at_rank(min(max(self.rank_needed(n), scheduled, LEAST_TERMS), MOST_TERMS))

    def minimax(self, n: int, sigma: float) -> float:
        """By the formula of Pinsker (1980), which is within a few percent of the minimax risk."""
        return pinsker_risk(self.kernel(n), n, radius=self.space.radius, sigma=sigma)

    def draw(self, n: int, rng: np.random.Generator) -> BlackBox:
        return BlackBox.draw(self.make, self.kernel(n), n, rng)

    def effort(self, n: int) -> Effort:
        """A noise-free fit varies only with its design, so few large ones will do. Noisy fits need many."""
        replicates = {"quick": 1, "default": 2, "full": 4}[self.profile]
        if self.linear:
            choosing = min(max(CHOOSING_POINTS // n, 2), 8)
            measuring = min(max(MEASURING_POINTS // n, 8), 48)
        else:
            choosing, measuring = (1, 32) if self.profile == "quick" else (1, 48)
        return Effort(
            choosing, math.ceil(self.designs / replicates) if self.designs else measuring, replicates
        )

    def cells(self, sizes: Sequence[int]) -> list[Cell]:
        """Only n and σ are parameters, since a failure shows them. The rest must still be fingerprinted."""
        cells = []
        for n in sizes:
            effort = self.effort(n)
            inputs = {"settings": [self.space.parameters, self.linear, effort.choosing, effort.measuring]}
            cells += [
                Cell({"n": n, "sigma": sigma}, effort.replicates, inputs) for sigma in self.noise_levels
            ]
        return cells

    def measure(self, rng: np.random.Generator, n: int, sigma: float, settings: Any) -> list[Row]:
        """Rows of a `part` and its `value`.

        The parts are "worst" and "smooth", the squared errors at the worst target and at targets that do not
        change with n; "variance" and "interior", its mean away from the edge; and "profile". A linear
        estimator's targets are fitted without noise.
        """
        effort, radius, kernel = self.effort(n), self.space.radius, self.kernel(n)
        draw = partial(BlackBox.draw, self.make, kernel, n, rng)
        if self.linear:
            target, rows = self._probe([draw() for _ in range(effort.choosing)], rng)
        else:
            target, rows = worst_by_search(draw, radius, sigma, effort.choosing, rng), []

        for index in range(effort.measuring):
            box = draw()
            noise = np.zeros(n) if self.linear else sigma * rng.normal(size=n)
            error = box.error(target, noise)
            rows.append({"part": "worst", "value": box.square(error)})
            if not self.linear:
                wave = COSINE if sigma == self.space.sigma else SINE  # against noise, the larger one
                term = NO_SIGNAL if index % 2 else wave
                smooth = eigenfunction_target(kernel, radius * (term != NO_SIGNAL), term)
                rows.append(_smooth(box, term, box.error(smooth, noise)))
        return rows + _profile(box, target, noise, box.nodes[np.argmax(np.abs(error))])

    def _probe(self, boxes: list[BlackBox], rng: np.random.Generator) -> tuple[Array, list[Row]]:
        """The worst target over these designs, and on each the variance and the smooth targets' biases."""
        radius, sigma = self.space.radius, self.space.sigma
        worst = worst_by_probing(boxes, radius, rng)
        linear = int(boxes[0].is_linear(radius, sigma, rng))
        rows: list[Row] = []
        for box, errors, variances in zip(boxes, worst.errors, worst.variances, strict=True):
            variance = sigma**2 * variances.mean(axis=0)
            rows.append({"part": "variance", "value": float(box.weights @ variance), "linear": linear})
            rows.append({"part": "interior", "value": box.interior_mean(variance)})
            rows += [_smooth(box, term, errors[term]) for term in (CONSTANT, SINE) if term < len(errors)]
        return worst.target, rows


def _smooth(box: BlackBox, term: int, error: Array) -> Row:
    return {"part": "smooth", "term": term, "value": box.square(error), "edge": box.edge_share(error)}


def _profile(box: BlackBox, target: Array, noise: Array, centre: Array) -> list[Row]:
    """The target and its fit along the first axis, over some of its waves around the point `centre`."""
    shares = np.cumsum(target**2 / box.kernel.eigenvalues)
    waves = (1 + np.searchsorted(shares, shares[-1] / 2)) ** (1 / box.kernel.d)
    width = min(16 / waves, 1)
    line = np.tile(centre, (PROFILE_POINTS, 1))
    line[:, 0] = np.clip(centre[0] - width / 2, 0, 1 - width) + np.linspace(0, width, PROFILE_POINTS)
    line = line.clip(0, 1)
    errors, values = replace(box, nodes=line).error(target, noise), box.kernel.function(target)(line)
    return [
        {"part": "profile", "x": x, "value": value, "fit": value + error}
        for x, value, error in zip(line[:, 0], values, errors, strict=True)
    ]
