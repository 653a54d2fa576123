"""Ridge for spectral kernels, through rank × rank normal equations."""

from functools import cached_property
from typing import Any

import numpy as np

from ..kernels import transforms
from ..kernels.checks import EPSILON, Array, Function, blocks, require_memory
from ..kernels.spectral import SpectralKernel
from .iterative import Iterative
from .penalty import Path
from .shifted import Shifted

ITERATIVE_RANK = 2048  # above it, conjugate gradients beat a factorisation
FFT_WORK = 2**14  # n × rank from which the transform beats explicit features
KEPT_FEATURES = 2**19  # n × rank up to which a search over θ, which whitens thousands of times, keeps them


def prefers_fft(kernel: SpectralKernel, n: int) -> bool:
    return kernel.d <= transforms.MAX_DIMENSION and n * kernel.rank >= FFT_WORK and kernel.rank >= 4**kernel.d


def feature_gram(kernel: SpectralKernel, points: Array) -> Array:
    """G = ΦᵀΦ/n, a block of rows at a time."""
    gram = np.zeros((kernel.rank, kernel.rank))
    for rows in blocks(len(points), kernel.rank):
        features = kernel._functions(points[rows])
        gram += features.T @ features
    return gram / len(points)


def gram_precision(sums: transforms.Modes | None) -> float:
    return EPSILON if sums is None else transforms.PRECISION


def require_gram_memory(rank: int) -> None:
    require_memory(6 * rank**2, f"a factorisation at rank {rank:,}", "use a lower rank")


class SpectralSolver:
    """Solves (DGD + λI) w = DΦᵀy/n, with G = ΦᵀΦ/n and D = diag √μ. The fit has coefficients Dw.

    With `fft`, G and Φᵀy come from one non-uniform FFT and Φ is never formed.
    """

    def __init__(self, kernel: SpectralKernel, X: Array, y: Array, fft: bool) -> None:
        self.kernel, self.X, self.roots = kernel, kernel._points(X), np.sqrt(kernel.eigenvalues)
        self.sums, moments = self._transform(y, fft)
        self._known = y, self.roots * moments

    @cached_property
    def system(self) -> Shifted:
        require_gram_memory(self.kernel.rank)
        if self.sums is None:
            matrix = feature_gram(self.kernel, self.X)
        else:
            matrix = transforms.gram_matrix(self.kernel._functions, self.sums)
        matrix *= self.roots
        matrix *= self.roots[:, None]
        return Shifted(matrix, len(self.X), gram_precision(self.sums))

    def solve(self, y: Array, penalty: float) -> Function:
        rhs, weights = self._rhs(y), None
        if self.sums is not None and self.kernel.rank > ITERATIVE_RANK and "system" not in vars(self):
            iterative = Iterative(self.kernel, self.sums)
            weights = iterative.solve(rhs, penalty) if iterative.is_reliable(penalty) else None
        if weights is None:
            weights = self.system.solve(rhs, penalty)
        return self.kernel.function(self.roots * weights)

    def path(self, y: Array) -> Path:
        values, vectors = self.system.eigen
        seen = values > self.system.floor
        energy, total = (self._rhs(y) @ vectors)[seen] ** 2 / values[seen], float(y @ y) / len(y)
        excess, complete = energy.sum() - total, seen.sum() == len(y)
        if (abs(excess) if complete else excess) > 1e-12 * total:
            # Eigenvalues near rounding have few digits, so their energies are what the others leave.
            running = np.minimum(np.cumsum(energy[::-1]), total)
            energy = np.diff([0, *running[:-1], total])[::-1]
        # The residual is a difference here, so it is known only to rounding in mean(y²).
        outside = 0.0 if complete else max(total - energy.sum(), 16 * EPSILON * total)
        return Path(len(y), values[seen], energy, outside)

    def cross_validation(self, y: Array, folds: list[Any]) -> Function:
        # Leaving out a fold subtracts its share of the normal equations, which are then diagonalised once.
        rank, total, parts = self.kernel.rank, float(y @ y) / len(y), []
        require_memory((5 + len(folds)) * rank**2, f"cross-validation at rank {rank:,}", "use fewer folds")
        for fold in folds:
            held = SpectralSolver(self.kernel, self.X[fold], y[fold], self.sums is not None)
            share = len(fold) / len(y)
            matrix, rhs = share * held.system.matrix, share * held._known[1]
            rest = Shifted(self.system.matrix - matrix, len(y) - len(fold), self.system.precision)
            values, vectors = rest.eigen
            kept = (self._rhs(y) - rhs) @ vectors * (values > rest.floor)
            parts.append((values, kept, vectors.T @ matrix @ vectors, rhs @ vectors))

        def error(penalties: Array) -> Array:
            result = np.full(len(penalties), total)
            for values, kept, matrix, rhs in parts:
                weights = kept / (values + penalties[:, None])
                result += ((weights @ matrix - 2 * rhs) * weights).sum(axis=1)
            return result.clip(16 * EPSILON * total)

        return error

    def whiten(self, residual: Array, penalty: float) -> Array:
        values, vectors = self.system.eigen
        # (1 − √(λ/(s + λ)))/s, in a form that survives s → 0.
        gain = 1 / (values + penalty + np.sqrt(penalty * (values + penalty)))
        if len(self.X) * self.kernel.rank <= KEPT_FEATURES:
            return residual - self._rotated @ (gain * (residual @ self._rotated) / len(residual))
        weights = vectors @ (gain * (self._rhs(residual) @ vectors))
        return residual - self.kernel.function(self.roots * weights)(self.X)

    @cached_property
    def _rotated(self) -> Array:
        return self.kernel._functions(self.X) @ (self.roots[:, None] * self.system.eigen[1])

    def _rhs(self, y: Array) -> Array:
        if y is not self._known[0]:
            self._known = y, self.roots * self._transform(y, self.sums is not None)[1]
        return self._known[1]

    def _transform(self, y: Array, fft: bool) -> tuple[transforms.Modes | None, Array]:
        if fft:
            return transforms.design_sums(self.kernel._functions, self.X, y)
        return None, self.kernel._functions.project(self.X, y / len(y))
