"""A design reduced to what the risk of ridge depends on."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from ..kernels import transforms
from ..kernels.checks import Array, as_count, as_design, as_generator, blocks
from ..kernels.spectral import SpectralKernel, require_spectral
from ..ridge.spectral import feature_gram, prefers_fft, require_gram_memory


@dataclass(frozen=True, eq=False)
class Design:
    """The Gram matrix G = ΦᵀΦ/n of n points, held in memory that does not grow with n.

    It stands for `X` in the risk functions, for any kernel with the same basis and no higher rank.
    """

    n: int
    _kernel: SpectralKernel
    _sums: transforms.Modes | None
    _gram: Array | None

    @classmethod
    def from_points(cls, kernel: SpectralKernel, X: ArrayLike) -> "Design":
        points = require_spectral(kernel, "the risk")._points(as_design(X))
        return cls._reduce(kernel, len(points), lambda rows: points[rows])

    @classmethod
    def uniform(cls, kernel: SpectralKernel, n: int, seed: int | np.random.Generator = 0) -> "Design":
        """The design `default_rng(seed).random((n, d))`, drawn in blocks."""
        rng, d = as_generator(seed), require_spectral(kernel, "the risk").d
        return cls._reduce(kernel, as_count(n, "n"), lambda rows: rng.random((rows.stop - rows.start, d)))

    @classmethod
    def _reduce(cls, kernel: SpectralKernel, n: int, take: Callable[[slice], Array]) -> "Design":
        basis, batches = kernel._functions, map(take, blocks(n, budget=transforms.BLOCK))
        if prefers_fft(kernel, n):
            unweighted = ((points, None) for points in batches)
            return cls(n, kernel, transforms.fourier_sums(basis, 2 * basis.bandwidth, unweighted, n), None)
        require_gram_memory(kernel.rank)
        gram = np.zeros((kernel.rank, kernel.rank))
        for points in batches:
            gram += feature_gram(kernel, points) * (len(points) / n)
        return cls(n, kernel, None, gram)

    def gram(self, kernel: SpectralKernel) -> Array:
        self._require_fit(kernel)
        if self._gram is not None:
            return self._gram[: kernel.rank, : kernel.rank].copy()
        assert self._sums is not None
        require_gram_memory(kernel.rank)
        return transforms.gram_matrix(kernel._functions, self._sums)

    def _require_fit(self, kernel: SpectralKernel) -> None:
        own = self._kernel
        if (kernel.basis, kernel.d) != (own.basis, own.d) or kernel.rank > own.rank:
            raise ValueError(f"X is a Design made for {own}; make a new one for {kernel}")
