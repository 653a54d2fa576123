"""Assumption 3.1 for the Matérn kernel of Example 5.1 (d = 1) and Example 5.2 (d = 2)."""

import math
from functools import partial

import numpy as np

import rkhs_theory as rk

SMOOTHNESS, MARGIN = 1.5, 0.03
CLOSE = 0.01  # eigenvalues nearer than this are not told apart
FLAT, RISING = 0.05, 0.1  # exponents with which the greatest |φ_ν| grows


def plan(settings: rk.Settings) -> list[rk.Cell]:
    """The paper chooses ψ by cross-validation, so several are tried."""
    scales = settings.pick([0.2], [0.2, 1.0], [0.2, 0.5, 1.0])
    line = rk.grid(1, d=1, scale=scales, rank=settings.pick(64, 128, 256))
    return line + rk.grid(1, d=2, scale=settings.pick(0.2, 0.2, scales), rank=settings.pick(128, 256, 400))


def measure(rng: np.random.Generator, d: int, scale: float, rank: int) -> list[dict[str, float]]:
    space = rk.mercer(rk.Matern(SMOOTHNESS, scale), d, rank)
    side = 2001 if d == 1 else 121
    squares = space.eigenfunctions(np.indices((side,) * d).reshape(d, -1).T / (side - 1)) ** 2
    # Functions with one eigenvalue can be mixed, but no mixing changes the mean of their squares.
    gaps = np.flatnonzero(space.eigenvalues[1:] < (1 - CLOSE) * space.eigenvalues[:-1]) + 1
    groups = np.split(squares, gaps, axis=1)
    unmixed = np.concatenate([np.full(group.shape[1], group.mean(axis=1).max()) for group in groups])
    unmixed[gaps[-1] :] = 0  # the last group may run on past the rank
    decay = space.decay
    return [
        {
            "index": k + 1,
            "eigenvalue": space.eigenvalues[k],
            "peak": math.sqrt(squares[:, k].max()),
            "least peak": math.sqrt(unmixed[k]),
            "exponent": decay.exponent,
            "error": decay.error,
        }
        for k in range(space.accurate)
    ]


def weyl_limit(d: int, scale: float) -> float:
    """The limit of μ_ν ν^(2m/d): the kernel's spectral density at the frequency that holds ν modes."""
    m, ball = SMOOTHNESS + d / 2, math.pi ** (d / 2) / math.gamma(d / 2 + 1)
    density = (4 * math.pi) ** (d / 2) * math.gamma(m) / math.gamma(SMOOTHNESS) / scale ** (2 * SMOOTHNESS)
    return float(density * (ball / (2 * math.pi) ** d) ** (2 * m / d))


def judge_decay(samples: rk.Samples, d: int) -> rk.Finding:
    expected = 2 * SMOOTHNESS / d + 1
    # The exponents r whose rate −r/(r + 1) is within the margin.
    allowed = [1 / (1 / (expected + 1) + shift) - 1 for shift in (MARGIN, -MARGIN)]
    rows, verdicts, series = [], [], []
    for scale, spectrum in samples.where(d=d).by("scale").items():
        exponent, error = spectrum["exponent"].mean(), spectrum["error"].mean()
        verdicts.append(rk.Estimate(exponent, error, exponent - error, exponent + error).within(*allowed))
        ratios, limit = spectrum["eigenvalue"] * spectrum["index"] ** expected, weyl_limit(d, scale)
        series.append(rk.Series(f"ψ = {scale:g}", spectrum["index"], ratios / limit, style="line"))
        constants = {"c_λ": ratios.min(), "C_λ": ratios.max(), "last": ratios[-1], "Weyl's limit": limit}
        rows.append(
            {"ψ": scale, "eigenpairs": len(spectrum), "exponent": exponent, "spread": error, **constants}
        )
    found = ", ".join(f"{row['exponent']:.2f}" for row in rows)
    summary = f"The eigenvalues fall with the exponent {found}, against 2m/d = {expected:g}."
    figure = rk.Figure(
        "μ_ν ν^(2m/d), divided by its limit under Weyl's law.", [rk.Panel(series, "ν", "ratio", f"d = {d}")]
    )
    return rk.Finding(rk.all_of(verdicts), summary, [rk.Table("The decay, and μ_ν ν^(2m/d)", rows)], [figure])


def growth(peaks: np.ndarray, start: float, stop: float) -> float:
    """The exponent with which the greatest peak so far rises, between these shares of the eigenpairs."""
    first, last = round(start * len(peaks)), round(stop * len(peaks))
    return math.log(peaks[:last].max() / peaks[:first].max()) / math.log(last / first)


def judge_bound(samples: rk.Samples, d: int) -> rk.Finding:
    rows, verdicts, series = [], list[rk.Verdict](), []
    for colour, (scale, spectrum) in enumerate(samples.where(d=d).by("scale").items()):
        peaks, least = spectrum["peak"], spectrum["least peak"]
        found = growth(peaks, 1 / 4, 1)
        early, late = growth(least, 1 / 16, 1 / 4), growth(least, 1 / 4, 1)
        verdicts.append(
            "supported" if found < FLAT else "contradicted" if min(early, late) > RISING else "inconclusive"
        )
        bounds = {"c_φ, first 10": peaks[:10].max(), "first 50": peaks[:50].max(), "all": peaks.max()}
        exponents = {"growth": found, "under any mixing, early": early, "late": late}
        rows.append({"ψ": scale, "eigenpairs": len(spectrum), **bounds, **exponents})
        for label, values in ((f"ψ = {scale:g}", peaks), ("", least)):
            so_far = np.maximum.accumulate(values)
            series.append(
                rk.Series(
                    label, spectrum["index"], so_far, style="line" if label else "dashed", colour=colour
                )
            )
    if "contradicted" in verdicts:  # the peaks themselves depend on how the solver mixes equal eigenvalues
        worst = max(rows, key=lambda row: min(row["under any mixing, early"], row["late"]))
        summary = (
            f"However close eigenpairs are mixed, at ψ = {worst['ψ']:g} the greatest |φ_ν| grows as "
            f"ν^{worst['late']:.2f} over the last two octaves of {worst['eigenpairs']} eigenfunctions."
        )
    else:
        worst = max(rows, key=lambda row: row["growth"])
        summary = (
            f"The greatest |φ_ν| is {worst['c_φ, first 10']:.2f} over the first 10 eigenfunctions and "
            f"{worst['all']:.2f} over {worst['eigenpairs']}; at the end it grows as ν^{worst['growth']:.2f}."
        )
    caption = (
        "The greatest |φ(x)| among the first ν. Dashed: the least that any mixing of close eigenpairs leaves."
    )
    figure = rk.Figure(caption, [rk.Panel(series, "ν", "greatest |φ|", f"d = {d}")])
    title = "The bound on eigenfunctions. If eigenvalues tie, all but the last two exponents vary by solver"
    return rk.Finding(rk.all_of(verdicts), summary, [rk.Table(title, rows)], [figure])


def claims(example: str, d: int) -> list[rk.Claim]:
    return [
        rk.Claim(
            f"example-{example}/eigenvalues",
            f"The eigenvalues of the Matérn kernel of Example {example} fall as Assumption 3.1 asks.",
            "For each ψ, every fit of the exponent r gives a rate −r/(r + 1) within 0.03 of that of "
            f"m = {SMOOTHNESS + d / 2:g}, d = {d}.",
            partial(judge_decay, d=d),
            r"c_\lambda \nu^{-2m/d} \le \mu_\nu \le C_\lambda \nu^{-2m/d}",
            title=f"Matérn eigenvalues decay as assumed, for d = {d}",
        ),
        rk.Claim(
            f"example-{example}/eigenfunctions",
            f"The eigenfunctions of the Matérn kernel of Example {example} are uniformly bounded.",
            "For each ψ, the greatest |φ_ν| so far grows more slowly than ν^0.05 over the last two octaves "
            "of ν. It is contradicted if, however close eigenpairs are mixed, it grows faster than ν^0.1 "
            "both over those and over the two before.",
            partial(judge_bound, d=d),
            r"\sup_\nu \max_x |\phi_\nu(x)| \le c_\phi",
            kind="stronger",
            title=f"Matérn eigenfunctions are bounded, for d = {d}",
        ),
    ]


experiment = rk.Experiment("assumption", plan, measure, [*claims("5.1", 1), *claims("5.2", 2)])
