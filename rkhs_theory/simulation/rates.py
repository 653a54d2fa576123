"""The slope of an error curve on log-log axes, its interval and its verdict."""

import math
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any

import numpy as np
from numpy.typing import ArrayLike
from scipy.special import stdtrit

from ..kernels.checks import Array, as_number, as_vector, finite_array
from .estimates import Estimate, Verdict, all_of
from .exhibits import Figure, Panel, Series, Table
from .experiment import Finding

LEVEL = 0.95


@dataclass(frozen=True, eq=False)
class Rate:
    """A curve of mean error against n, made by `fit_rate`.

    `risk_se` is NaN where there is one replicate. `beside` holds further curves to draw.
    """

    label: str
    n: Array = field(repr=False)
    risk: Array = field(repr=False)
    risk_se: Array = field(repr=False)
    replicates: Array = field(repr=False)
    expected_slope: float | None
    margin: float
    fit_from: float
    slope: float
    slope_interval: tuple[float, float]
    verdict: Verdict
    lower_bound: Array | None = field(repr=False)
    beside: Sequence[Series] = field(repr=False)
    parameters: Mapping[str, Any] = field(repr=False)

    def _row(self) -> dict[str, Any]:
        low, high = self.slope_interval
        return {
            "curve": self.label,
            "n from": _count(self._window[0]),
            "n to": _count(self.n[-1]),
            "expected": self.expected_slope,
            "slope": self.slope,
            "95% low": low,
            "95% high": high,
            "verdict": self.verdict,
        }

    def _repr_html_(self) -> str:
        return Table("Slope of log error against log n", [self._row()])._repr_html_()

    @property
    def _window(self) -> Array:
        return self.n[self.n >= self.fit_from]

    def _panel(self, quantity: str = "error") -> Panel:
        logs, ends = np.log(self._window), self._window[[0, -1]]
        centre, away = math.exp(np.log(self.risk[-len(logs) :]).mean()), np.log(ends) - logs.mean()
        spread = np.exp(2 * self.risk_se / self.risk)
        low, high = self.slope_interval
        series = [
            Series(
                "measured, ± 2 s.e." if np.isfinite(spread).any() else "measured",
                self.n,
                self.risk,
                self.risk / spread,
                self.risk * spread,
                "dots",
                0,
            ),
            Series(
                f"fit {self.slope:.3f} [{low:.3f}, {high:.3f}]".replace("-", "−"),
                ends,
                centre * np.exp(self.slope * away),
                style="line",
                colour=0,
            ),
        ]
        if self.expected_slope is not None:
            theory = centre * np.exp(self.expected_slope * (np.log(self.n) - logs.mean()))
            series.append(
                Series(
                    f"slope {self.expected_slope:.3f}".replace("-", "−"),
                    self.n,
                    theory,
                    style="dashed",
                    colour="black",
                )
            )
        if self.lower_bound is not None:
            series.append(Series("lower bound", self.n, self.lower_bound, style="line", colour=1))
        return Panel([*series, *self.beside], "n", quantity, self.label)

    def _slope_panel(self) -> Panel:
        steps, relative = np.diff(np.log(self.n)), self.risk_se / self.risk
        slopes, half = np.diff(np.log(self.risk)) / steps, 2 * np.hypot(relative[1:], relative[:-1]) / steps
        series = [
            Series("", np.sqrt(self.n[1:] * self.n[:-1]), slopes, slopes - half, slopes + half, colour=0)
        ]
        if (expected := self.expected_slope) is not None:
            level, ends = np.full(2, expected), self._window[[0, -1]]
            series.insert(
                0, Series("", ends, level, level - self.margin, level + self.margin, "band", "grey")
            )
            series.insert(1, Series("", self.n[[0, -1]], level, style="dashed", colour="black"))
        return Panel(series, "n", "local slope", log="x", short=True)


def fit_rate(
    n: ArrayLike,
    errors: ArrayLike,
    expected: float | None = None,
    *,
    margin: float = 0.03,
    fit_from: float = 0,
    label: str = "",
    lower_bound: Callable[[int], float] | None = None,
    beside: Sequence[Series] = (),
    **parameters: Any,
) -> Rate:
    """The least-squares slope of log mean error on log n, over n ≥ `fit_from`, with a 95% interval.

    It is supported when the interval lies within `margin` of `expected`. It is contradicted when the
    interval lies wholly outside, unless the curve is still bending towards `expected`.

    Args:
        n: The sample size of each row.
        errors: One positive error a row. Rows with the same n are independent replicates, whose spread
            gives the interval; if some n has only one, the scatter about the line gives it.
        lower_bound: A function of n, to draw and store.
        parameters: Stored with the curve, such as `m=2, d=1`.
    """
    sizes = finite_array(n, "n").ravel()
    values = as_vector(errors, len(sizes), "errors", "value of n")
    if (sizes <= 0).any() or (values <= 0).any():
        raise ValueError("n and errors must be positive, since their logarithms are fitted")
    if expected is not None:
        expected = float(finite_array(expected, "expected"))
    levels, group, counts = np.unique(sizes, return_inverse=True, return_counts=True)
    means = np.bincount(group, values) / counts
    with np.errstate(invalid="ignore", divide="ignore"):
        deviations = values / means[group] - 1
        relative = np.sqrt(np.bincount(group, deviations**2) / (counts - 1) / counts)
        # The jackknife's error of a log mean widens when one replicate dominates, as skewed errors need.
        left_out = np.log1p(np.maximum(-deviations / (counts[group] - 1), -1 + 1e-15))
        centred = left_out - (np.bincount(group, left_out) / counts)[group]
        spread = np.sqrt(np.bincount(group, centred**2) * (counts - 1) / counts)
    # The log of a mean is biased down by half its variance.
    logs = np.log(means) + (relative**2 / 2 if counts[levels >= fit_from].min(initial=2) > 1 else 0)
    curve = np.column_stack([np.log(levels), logs, spread, counts])[levels >= fit_from]
    if len(curve) < 3:
        over = f" from {fit_from:g} on" if fit_from else ""
        raise ValueError(f"a slope needs at least 3 different values of n{over}; there are {len(curve)}")
    slope = _slope(curve)
    verdict = _verdict(curve, slope, expected, as_number(margin, "margin"))
    bound = None if lower_bound is None else np.array([lower_bound(int(size)) for size in levels])
    return Rate(
        label,
        levels,
        means,
        relative * means,
        counts.astype(float),
        expected,
        margin,
        fit_from,
        slope.value,
        (slope.low, slope.high),
        verdict,
        bound,
        beside,
        parameters,
    )


def judge_rates(rates: Sequence[Rate], quantity: str = "error") -> Finding:
    """Supported when every curve is, with the table of slopes and log-log figures of `quantity`."""
    slopes = "; ".join(
        (f"{rate.label}: " if rate.label else "")
        + f"slope {rate.slope:.3f} [{rate.slope_interval[0]:.3f}, {rate.slope_interval[1]:.3f}]"
        + ("" if rate.expected_slope is None else f" against {rate.expected_slope:.3f}")
        for rate in rates
    )
    if len(rates) > 2 and None not in (expected := [rate.expected_slope for rate in rates]):
        gaps = np.array([rate.slope_interval for rate in rates]) - np.array(expected)[:, None]
        supported = sum(rate.verdict == "supported" for rate in rates)
        slopes = (
            f"{supported} of {len(rates)} slopes supported; every 95% interval is within "
            f"{np.abs(gaps).max():.3f} of its expected value"
        )
    caption = (
        f"Above: the mean {quantity} against n. Below: the slope between neighbouring n, ± 2 standard "
        "errors; the grey strip is the margin, over the range that is fitted."
    )
    width = 2 if len(rates) == 4 else 3
    groups = [rates[start : start + width] for start in range(0, len(rates), width)]
    figures = [
        Figure(caption, [*(r._panel(quantity) for r in g), *(r._slope_panel() for r in g)], len(g))
        for g in groups
    ]
    table = Table("Slope of log error against log n", [rate._row() for rate in rates])
    return Finding(all_of(rate.verdict for rate in rates), f"{slopes}.", [table], figures, rates)


def _slope(curve: Array) -> Estimate:
    """From rows of log n, log mean error, its standard error and the number of replicates."""
    x, y = (curve[:, :2] - curve[:, :2].mean(axis=0)).T
    errors, counts = curve[:, 2:].T
    weights = x / (x @ x)  # equal weight to each n, so the quantity estimated does not depend on the noise
    slope = weights @ y
    if counts.min() > 1:
        parts = (weights * errors) ** 2
        variance = parts.sum()
        freedom = 1 / np.sum((parts / variance) ** 2 / (counts - 1)) if variance else 1.0  # Welch's
    else:
        freedom = len(x) - 2
        variance = np.sum((y - slope * x) ** 2) / (x @ x) / freedom if freedom else math.inf
    half = stdtrit(max(freedom, 1), (1 + LEVEL) / 2) * math.sqrt(variance)
    return Estimate(float(slope), math.sqrt(variance), float(slope - half), float(slope + half))


def _verdict(curve: Array, slope: Estimate, expected: float | None, margin: float) -> Verdict:
    if expected is None:
        return "inconclusive"
    verdict = slope.within(expected - margin, expected + margin)
    if verdict == "contradicted":
        # A slope may be off only because n is still small. Carry the bend between the two halves
        # of the curve on for twice as far again, and see whether it would reach the margin.
        early, late = _slope(curve[: len(curve) // 2 + 1]), _slope(curve[(len(curve) - 1) // 2 :])
        ahead = late.value + 2 * (late.value - early.value)
        if math.copysign(1, slope.value - expected) * (ahead - expected) <= margin:
            return "inconclusive"
    return verdict


def _count(n: float) -> float:
    return int(n) if float(n).is_integer() else n
