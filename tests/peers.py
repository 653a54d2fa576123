"""Other people's estimators, in the form that `assert_rate` takes."""

from sklearn.kernel_ridge import KernelRidge
from sklearn.neighbors import KNeighborsRegressor


class ScikitRidge:
    def __init__(self, kernel, alpha):
        self.kernel, self.ridge = kernel, KernelRidge(alpha=alpha, kernel="precomputed")

    def fit(self, X, y):
        self.X = X
        self.ridge.fit(self.kernel(X, X), y)

    def predict(self, X):
        return self.ridge.predict(self.kernel(X, self.X))


def scheduled(kernel, n):
    return ScikitRidge(kernel, n * n ** (-2 * kernel.m / (2 * kernel.m + kernel.d)))


def constant(kernel, n):
    return ScikitRidge(kernel, n * 1e-3)


def nearest(kernel, n):
    return KNeighborsRegressor(1)
