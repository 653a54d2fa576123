"""The claim on a user's estimator, and the finding that says what is wrong with it."""

from __future__ import annotations

import math
from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from ..evidence.claims import Claim, Finding
from ..evidence.estimates import Estimate
from ..evidence.figures_and_tables import Figure, Panel, Series, Table
from ..evidence.rates.findings import judge_rates
from ..evidence.samples import Samples
from ..minimax.lower_bounds import minimax_lower_bound
from ..runner.experiment import Experiment
from .estimator import PROFILE_POINTS, EstimatorStudy
from .estimator_checks import Diagnosis
from .space import FORMULA
from .steps import before_steps

MORE = "To decide, go on to larger n, with --full or --n-max."


def estimator_experiment(study: EstimatorStudy, name: str, sizes: Sequence[int], margin: float) -> Experiment:
    """The experiment of `rate --estimator`, whose one claim is "rate/estimator"."""
    if study.linear:
        curves = (
            "The fit is linear in y, so the curves are its worst squared bias and its variance, which is "
            "also checked away from the edge."
        )
    else:
        curves = "The fit is not linear in y, so the curves are the worst risks found at two noise levels."
    rule = (
        f"{curves} The exponent of each in the limit may be at most {margin:g} above −2m/(2m+d). The bias "
        "must not stop falling, nor fall too slowly on a smooth target, nor so fast that it forces a slow "
        "variance. A slow bias contradicts the claim only once its slope has settled."
    )
    claim = Claim(
        "rate/estimator",
        f"The worst-case risk of {name} over the ball falls at the minimax rate.",
        rule,
        lambda samples: _finding(Diagnosis(study, samples, margin)),
        FORMULA,
        title="The estimator attains the minimax rate",
    )
    return Experiment(claim.id, lambda _: study.cells(before_steps(study, sizes)), study.measure, [claim])


def _finding(diagnosis: Diagnosis) -> Finding:
    study, samples, verdict = diagnosis.study, diagnosis.samples, diagnosis.verdict
    ratios, risks, panels = _risk_ratios(study, samples)
    summary = " ".join([*diagnosis.reasons, *([MORE] if verdict == "inconclusive" else []), ratios])
    slopes = judge_rates(diagnosis.rates, "mean squared error")
    fit = "its fit without noise" if study.linear else "one fit to it, at the lower noise level"
    caption = (
        "Left: the worst-case risk, ± 2 standard errors. Middle: how many times the minimax risk that is. "
        f"Right: the target that is fitted worst at the greatest n, along the first input, and {fit}."
    )
    figures = [Figure(caption, [*panels, _worst_target(samples)]), *slopes.figures]
    evidence = {"linear": study.linear, "problems": diagnosis.problems}
    return Finding(verdict, summary, [*slopes.tables, risks], figures, diagnosis.rates, evidence)


def _risk_ratios(study: EstimatorStudy, samples: Samples) -> tuple[str, Table, list[Panel]]:
    """The estimator's risk over the minimax risk, in words, as a table, and drawn."""
    space, rows = study.space, []
    for (sigma, n), cell in samples.by("sigma", "n").items():
        names = {"worst": "worst squared bias", "variance": "variance"} if study.linear else {}
        parts = {name: cell.where(part=part).mean("value") for part, name in names.items()}
        risk = _sum(list(parts.values())) if parts else cell.where(part="worst").mean("value")
        minimax = study.minimax(n, sigma)
        ratio = Estimate(risk.value / minimax, risk.se / minimax, risk.low / minimax, risk.high / minimax)
        rows.append(
            {"σ": sigma, "n": n, **parts, "risk": risk, "minimax risk": minimax, "risk ÷ minimax": ratio}
        )

    levels = Samples(rows).by("σ")
    main, sizes = levels[space.sigma], levels[space.sigma]["n"]

    def series(label: str, group: Samples, column: str, colour: int) -> Series:
        return Series.of(label, sizes, [row[column] for row in group.rows], colour)

    bound = [
        minimax_lower_bound(study.kernel(int(n)), int(n), radius=space.radius, sigma=space.sigma)
        for n in sizes
    ]
    risks = [
        series("risk" if study.linear else "worst risk found", main, "risk", 0),
        *(replace(series(name, main, name, 2 + i), style="dotted") for i, name in enumerate(parts)),
        Series("minimax risk", sizes, main["minimax risk"], style="dashed", colour="black"),
        Series("lower bound", sizes, bound, style="line", colour=1),
    ]
    ratios = [
        series(f"σ = {sigma:g}", group, "risk ÷ minimax", 4 * i)
        for i, (sigma, group) in enumerate(levels.items())
    ]
    ratios.append(Series("", sizes, np.ones(len(sizes)), style="dashed", colour="black"))
    panels = [
        Panel(risks, "n", "mean squared error", f"σ = {space.sigma:g}"),
        Panel(ratios, "n", "risk ÷ minimax risk"),
    ]

    first, last = main.rows[0], main.rows[-1]
    times = [f"{row['risk ÷ minimax'].value:#.3g}".rstrip(".") for row in (first, last)]
    words = (
        f"Its risk is {'' if study.linear else 'at least '}{times[0]} times the minimax risk at "
        f"n = {first['n']:,}, and {times[1]} times at n = {last['n']:,}."
    )
    caption = "The worst-case risk (± standard error), beside the minimax risk as Pinsker's formula gives it"
    return words, Table(caption, rows), panels


def _sum(parts: Sequence[Estimate]) -> Estimate:
    value, se = sum(part.value for part in parts), math.hypot(*(part.se for part in parts))
    half = math.hypot(*(part.high - part.value for part in parts))
    return Estimate(value, se, value - half, value + half)


def _worst_target(samples: Samples) -> Panel:
    profiles = samples.where(part="profile")
    n, sigma = profiles["n"].max(), profiles["sigma"].min()
    rows = Samples(profiles.where(n=n, sigma=sigma).rows[:PROFILE_POINTS])
    series = [
        Series("target", rows["x"], rows["value"], style="line", colour="black"),
        Series("fit", rows["x"], rows["fit"], style="line", colour=0),
        Series("fit − target", rows["x"], rows["fit"] - rows["value"], style="line", colour=1),
    ]
    return Panel(series, "x", "y", f"the worst target at n = {int(n):,}", log="")
