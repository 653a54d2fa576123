"""What the minimax rate needs of a user's estimator. The diagnostics and corrections are our own."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any

import numpy as np

from ..blackbox.fit import EDGE
from ..checks import Array
from ..evidence.estimates import Verdict, all_of
from ..evidence.rates.fit import fit_rate
from ..evidence.rates.rate import Rate
from ..evidence.samples import Samples
from .estimator import COSINE, NO_SIGNAL, EstimatorStudy

MARGIN = 0.03
NEGLIGIBLE = 0.01  # a part of the bias under this share of the worst may be a solver's tolerance
PLATEAU_FALL, PLATEAU_SPAN = 1.15, 4  # a plateau falls by less than the first while n grows by the second
UNRESOLVED = 0.25  # a squared bias over this share of its target has not begun to follow a power
TOO_MUCH = "The estimator smooths too much, or cannot use this much smoothness."
TOO_LITTLE = "The estimator smooths too little."


@dataclass(frozen=True)
class Diagnostic:
    """A verdict on one requirement, in words. A `fatal` one fails `assert_rate`, and is told alone."""

    verdict: Verdict
    words: str
    fatal: bool = False


@dataclass(frozen=True)
class Diagnosis:
    """The judgement of what a study has measured.

    For an estimator that is not linear, the risk at σ/10 stands for the bias, and that at σ for the variance.
    """

    study: EstimatorStudy
    samples: Samples
    margin: float

    @property
    def verdict(self) -> Verdict:
        return all_of(each.verdict for each in self._diagnostics)

    @property
    def reasons(self) -> list[str]:
        """The sentences that decide the verdict."""
        return [each.words for each in self._diagnostics if each.verdict == self.verdict]

    @property
    def problems(self) -> list[str]:
        """The sentences that fail `assert_rate`."""
        return [each.words for each in self._diagnostics if each.verdict == "contradicted" or each.fatal]

    @property
    def rates(self) -> list[Rate]:
        """The worst squared bias and the variance, or the worst risks found at σ and at σ/10."""
        rates = [self._bias, self._variance] if self.study.linear else [self._variance, self._bias]
        return [
            replace(rate, verdict="inconclusive", reason="The slope is too slow, but it has not settled.")
            if rate.verdict == "contradicted" != self.verdict
            else rate
            for rate in rates
        ]

    @cached_property
    def _diagnostics(self) -> list[Diagnostic]:
        study, worst = self.study, self._rows("worst")
        if study.linear and not self._rows("variance")["linear"].all():
            words = "The fit is linear in y at small n only, so its worst case is not known."
            return [Diagnostic("inconclusive", words)]
        last = {n: study.space.radius**2 * study.kernel(n).eigenvalues[-1] for n in worst.by("n")}
        if study.linear and np.mean([row["value"] < last[row["n"]] for row in worst.rows]) > 0.25:
            words = "The fit follows even the kernel's last terms, so only the rank holds its variance down."
            return [Diagnostic("inconclusive", words, fatal=True)]
        found = [*self._of_bias(), *self._of_variance(), *self._of_trade_off()]
        return [each for each in found if each.fatal] or found

    def _of_bias(self) -> Iterator[Diagnostic]:
        """A slow part of the bias, as from the edge, shows on a smooth target before it is the worst."""
        what, worst = f"The worst {self._bias_name}", self._rows("worst")
        found = [self._plateau(what, worst) or self._if_settled(what, self._bias, worst, COSINE)]
        at_edge = 0.0
        for term, rows in self._rows("smooth").by("term").items():
            if _medians(rows)[-1] < NEGLIGIBLE * _medians(worst)[-1]:
                continue
            what, rate = f"On {_target(term)} the {self._bias_name}", self._fit(rows["n"], rows["value"])
            if plateau := self._plateau(what, rows):
                found.append(plateau)
            elif rate.suspect:
                found.append(self._if_settled(what, rate, rows, max(term, COSINE)))
            at_edge = max(at_edge, _medians(rows, "edge")[-1])
        yield from found
        if at_edge > 0.5 and (verdict := all_of(each.verdict for each in found)) != "supported":
            words = f"{at_edge:.0%} of a smooth target's error sits at the edge, in {EDGE:.0%} of the domain."
            yield Diagnostic(verdict, words, any(each.fatal for each in found))

    def _if_settled(self, what: str, rate: Rate, rows: Samples, term: int) -> Diagnostic:
        """A slow bias is evidence only once its slope has settled.

        An estimator that resolves q terms has a squared bias near R²(q + 1)^(−2m/d), which bends until q is
        large. So it must stay too slow without that offset, and without the sizes that resolve nothing.
        """
        found = _of_exponent(what, rate, TOO_MUCH)
        if found.verdict != "contradicted" or (rate is self._bias and self._penalties is not None):
            return found
        lost = np.interp(rows["n"], np.unique(rows["n"]), _medians(rows)) / self._square(term)
        kept = lost < UNRESOLVED
        offset = (1 - lost[kept] ** (1 / self._decay) / 2) ** self._decay  # the cosine is the second term
        sizes, values = rows["n"][kept], rows["value"][kept] / offset
        if len(set(sizes)) >= 3 and self._fit(sizes, values).verdict == "contradicted":
            return found
        words = f"{what} falls as n^{rate.summary}, but too few terms are resolved for that to have settled."
        return Diagnostic("inconclusive", words)

    def _plateau(self, what: str, rows: Samples) -> Diagnostic | None:
        """A bias that stops falling has met a floor, unless the estimator is between two steps."""
        space, sizes, values = self.study.space, np.unique(rows["n"]), _medians(rows)
        start = int(np.argmax(values <= PLATEAU_FALL * values[-1]))
        if sizes[-1] < PLATEAU_SPAN * sizes[start]:
            return None
        # The longest usual step halves a wavelet's scale, and divides the squared bias by 4^m.
        lag = values[-1] / values[0] / (sizes[-1] / sizes[0]) ** space.slope
        past_a_step = lag > 1.5 * 4**space.smoothness
        learns_nothing = values[-1] > 0.95 * self._square(COSINE)
        # One more term may be of no use to a target, as an odd one is to an even function. Two would be.
        grows = self.study.linear and self._dimensions[-1] > self._dimensions[start] + 2
        words = f"stops falling, and stays near {values[-1]:.2g} from n = {sizes[start]:,.0f} on."
        if past_a_step or learns_nothing or grows:
            return Diagnostic(
                "contradicted", f"{what} is too slow: it {words} The estimator is not consistent.", fatal=True
            )
        return Diagnostic("inconclusive", f"{what} {words} The estimator may be between two steps.")

    def _of_variance(self) -> Iterator[Diagnostic]:
        sigma = self.study.space.sigma
        if self.study.linear:
            yield _of_exponent("The variance", self._variance, TOO_LITTLE)
            if self._variance.verdict != "contradicted" and self._interior.suspect:
                yield _of_exponent("Away from the edge the variance", self._interior, TOO_LITTLE)
            return
        # If an estimator tunes itself, this risk nears its power too slowly to be evidence against it.
        found = _of_exponent(f"The worst risk at σ = {sigma:g}", self._variance)
        yield replace(found, verdict="inconclusive") if found.verdict == "contradicted" else found
        for term, rows in self.samples.where(part="smooth", sigma=sigma).by("term").items():
            if (rate := self._fit(rows["n"], self._with_half_a_term(rows))).suspect:
                yield _of_exponent(f"On {_target(term)} the risk at σ = {sigma:g}", rate)

    def _of_trade_off(self) -> Iterator[Diagnostic]:
        """A worst squared bias b costs a variance of b^(−d/2m)/n, so it shows a slow variance magnified."""
        bias, slope = self._bias, self.study.space.slope
        steepest = slope - self._decay * self.margin
        if bias.exponent >= steepest:
            return
        words = (
            f"The worst {self._bias_name} falls as n^{bias.exponent:.2f}. If that lasts, the variance is too "
            f"slow: it can fall no faster than n^{-1 - bias.exponent / self._decay:.2f}."
        )
        # The part of a bias that comes from the random design also falls fast, and costs nothing.
        variance = self._interior if self.study.linear else self._variance
        if bias.exponent_interval[1] < steepest and variance.exponent_interval[0] > slope + self.margin / 4:
            yield Diagnostic("contradicted", f"{words} {TOO_LITTLE}")
        else:
            yield Diagnostic("inconclusive", f"{words} Or a part of it is fading, and may hide a slower one.")

    @cached_property
    def _bias(self) -> Rate:
        rows = self._rows("worst")
        if not self.study.linear:
            return self._worst_found(self.study.noise_levels[-1])
        # A random design inflates a bias by 1 + p/n, for p parameters. As that fades, the bias seems faster.
        inflation = 1 + np.interp(rows["n"], np.unique(rows["n"]), self._dimensions) / rows["n"]
        if self._penalties is not None:
            return self._fit(rows["n"], self._penalties / inflation, "worst squared bias, as R²λ/4")
        return self._fit(rows["n"], rows["value"] / inflation, "worst squared bias ÷ (1 + p/n)")

    @cached_property
    def _variance(self) -> Rate:
        if not self.study.linear:
            return self._worst_found(self.study.space.sigma)
        rows = self._rows("variance")
        return self._fit(rows["n"], self._with_half_a_term(rows), "variance + σ²/2n")

    @cached_property
    def _interior(self) -> Rate:
        """The variance away from the edge, where the edge's further parameters cannot mask its rate."""
        rows = self._rows("interior")
        return self._fit(rows["n"], self._with_half_a_term(rows))

    def _worst_found(self, sigma: float) -> Rate:
        rows = self.samples.where(part="worst", sigma=sigma)
        return self._fit(rows["n"], rows["value"], f"worst risk found, σ = {sigma:g}", sigma=sigma)

    def _with_half_a_term(self, rows: Samples) -> Array:
        """A continuity correction. A variance is a sum over ν ≥ 1, and lacks half a term of its integral."""
        return rows["value"] + self.study.space.sigma**2 / 2 / rows["n"]

    @cached_property
    def _penalties(self) -> Array | None:
        """R²λ/4, for the λ at which ridge has each worst squared bias, if that curve is twice as straight.

        The two agree in the limit, but ridge's worst eigenfunction moves in jumps. The claim plays no part.
        """
        rows, radius = self._rows("worst"), self.study.space.radius
        spectra = {n: radius**2 * self.study.kernel(n).eigenvalues for n in rows.by("n")}
        penalties = np.array([_as_penalty(row["value"], spectra[row["n"]]) for row in rows.rows])
        if not (self.study.linear and np.isfinite(penalties).all() and penalties.all()):
            return None
        return penalties if 2 * _scatter(rows["n"], penalties) < _scatter(rows["n"], rows["value"]) else None

    @cached_property
    def _dimensions(self) -> Array:
        """The effective number of parameters, n · variance/σ², by rising n."""
        rows = self._rows("variance")
        return np.asarray(_medians(rows) * np.unique(rows["n"]) / self.study.space.sigma**2)

    @property
    def _bias_name(self) -> str:
        return "squared bias" if self.study.linear else f"risk at σ = {self.study.noise_levels[-1]:g}"

    @property
    def _decay(self) -> float:
        return 2 * self.study.space.smoothness / self.study.space.d

    def _square(self, term: int) -> float:
        """The squared L2 norm of a smooth target."""
        return float(self.study.space.radius**2 * self.study.kernel(1).eigenvalues[term])

    def _rows(self, part: str) -> Samples:
        return self.samples.where(part=part, sigma=self.study.noise_levels[-1])

    def _fit(self, n: Array, values: Array, label: str = "", **changes: Any) -> Rate:
        space, positive = self.study.space, np.maximum(values, 1e-300)
        parameters = space.parameters | changes
        return fit_rate(n, positive, space.slope, side="upper", margin=self.margin, label=label, **parameters)


def _of_exponent(what: str, rate: Rate, cause: str = "") -> Diagnostic:
    found = f"n^{rate.summary}, where the rate needs n^{rate.expected_slope:.3f}"
    if rate.verdict == "contradicted":
        return Diagnostic("contradicted", f"{what} is too slow: it falls as {found}. {cause}".strip())
    verb = "looks too slow: it falls" if rate.suspect else "falls"
    return Diagnostic(rate.verdict, f"{what} {verb} as {found}.")


def _target(term: int) -> str:
    return "pure noise" if term == NO_SIGNAL else f"eigenfunction {term + 1}"


def _medians(rows: Samples, column: str = "value") -> Array:
    """By rising n. A rare bad design moves a median less than a mean."""
    sizes, values = rows["n"], rows[column]
    return np.array([np.median(values[sizes == n]) for n in np.unique(sizes)])


def _scatter(sizes: Array, values: Array) -> float:
    """Of the mean values about their line, on log-log axes."""
    x = np.log(np.unique(sizes))
    y = np.log([values[sizes == n].mean() for n in np.unique(sizes)])
    return float(np.std(y - np.polyfit(x, y, 1)[0] * x))


def _as_penalty(bias2: float, spectrum: Array) -> float:
    larger = spectrum[spectrum > bias2]
    lost = np.sqrt(bias2 / larger)
    return float(np.min(larger * lost / (1 - lost), initial=np.inf)) / 4
