"""The spectral normal equations without their matrix, for ranks in the thousands."""

import numpy as np
from scipy.sparse.linalg import LinearOperator, cg

from ..kernels import transforms
from ..kernels.checks import Array
from ..kernels.spectral import SpectralKernel


class Iterative:
    """DGD + λI by FFT. Where n is well above the effective dimension, G ≈ I preconditions it."""

    def __init__(self, kernel: SpectralKernel, sums: transforms.Modes) -> None:
        self.eigenvalues, self.roots = kernel.eigenvalues, np.sqrt(kernel.eigenvalues)
        self.gram = transforms.gram_operator(kernel._functions, sums)

    def multiply(self, vector: Array, penalty: float) -> Array:
        return self.roots * self.gram(self.roots * vector) + penalty * vector

    def solve(self, rhs: Array, penalty: float, tolerance: float = 1e-12) -> Array | None:
        """By conjugate gradients; None if they do not converge, as for few points and a tiny λ."""
        scale = (self.eigenvalues + penalty) ** -0.5
        operator = LinearOperator(
            (len(rhs), len(rhs)), lambda vector: scale * self.multiply(scale * vector, penalty), dtype=float
        )
        solution, failed = cg(operator, scale * rhs, rtol=tolerance, maxiter=300)
        return None if failed else np.asarray(scale * solution)
