"""The experiments' own mathematics, against independent references."""

import ast
import itertools
from pathlib import Path

import mpmath
import numpy as np
import pytest
from helpers import close, gauss_legendre
from rkhs_theory.experiments.dai_chien import (
    assumption_3_1,
    example_5_4,
    rules,
    theorem_3_1_minimax,
    theorem_3_3,
    theorem_3_3_estimator,
)

import rkhs_theory as rk
from rkhs_theory.cli import catalogue
from rkhs_theory.evidence.rates import wording


def test_experiments_use_the_public_interface_alone():
    for entry in [*catalogue.shipped(catalogue.PAPER), *catalogue.shipped(catalogue.LITERATURE)]:
        for node in ast.walk(ast.parse(Path(entry.path).read_text("utf-8"))):
            if isinstance(node, ast.ImportFrom):
                assert node.level <= 1 and not node.module.startswith(("rkhs_theory", "matplotlib"))
            if isinstance(node, ast.Attribute):
                assert not node.attr.startswith("_")


@pytest.mark.parametrize("side", ["both", "lower"])
def test_the_printed_rule_is_the_one_that_fit_rate_applies(side):
    margin = rk.fit_rate([1, 2, 4], [4, 3, 2], -0.8).margin
    assert rules.exponent_rule("−0.8", side).endswith(wording.rule("−0.8", margin, side))


@pytest.mark.parametrize(
    "theta", [(5, 4, 3), (0.3, 9, 0.1), (2, 1e-9, 0), (0, 1, 1), (10, 0.001, 10), (0.01, 1e-4, 0), (3, 0, 3)]
)
def test_the_ion_channel_model_is_the_matrix_exponential(theta):
    a, b, c = theta
    matrix = mpmath.matrix([[-b - c, a, 0, 0], [b, -a - b, a, 0], [0, b, -a - b, a], [0, 0, b, -a]])
    x = np.array([-1.7, 0, 2.8])
    exact = [float(mpmath.expm(mpmath.exp(point) * matrix)[0, 3]) for point in x]
    assert example_5_4.model(x, np.array(theta, dtype=float)) == pytest.approx(exact, abs=1e-11)


def test_ion_channel_columns_in_the_wrong_order_are_refused(tmp_path):
    table, settings = np.linspace([-2, 0], [3, 0.1], 19), rk.Settings("full", data=tmp_path)
    np.savetxt(tmp_path / "ion_channel.csv", table)
    assert example_5_4.plan(settings)[0].inputs["y"] == pytest.approx(table[:, 1])
    np.savetxt(tmp_path / "ion_channel.csv", table[:, ::-1])
    with pytest.raises(ValueError, match="log time, then a current"):
        example_5_4.plan(settings)


@pytest.mark.parametrize("family", theorem_3_3.FAMILIES.values(), ids=theorem_3_3.FAMILIES)
def test_closed_form_minimisers_match_a_scan(family):
    thetas = np.linspace(*family.box, 401)
    for norm, attribute in (("RKHS", "rkhs_norm"), ("L2", "l2_norm")):
        scanned = thetas[
            np.argmin([getattr(theorem_3_3.discrepancy(family, theta), attribute) for theta in thetas])
        ]
        assert family.minimiser(norm) == pytest.approx(scanned, abs=0.01)


def test_estimator_targets_match_the_population_minimisers():
    kernel = rk.SpectralKernel(m=2, rank=8)

    def model(x, theta):
        return kernel.eigenfunctions(x)[:, [1, 5]] @ [0.3 * np.exp(-theta[0]), 0.03 * np.exp(theta[0])]

    for norm, space in (("RKHS", kernel), ("L2", None)):
        found = rk.population_minimiser(model, np.zeros_like, [(-1, 2)], space)
        assert theorem_3_3_estimator.FAMILIES["exponential"].minimiser(norm) == pytest.approx(
            found[0], abs=1e-6
        )


def test_an_exponent_spans_every_curve_through_the_brackets():
    n, low, high = [10, 30, 500], [5, 2, 0.1], [6, 2.1, 0.3]
    rows = rk.Samples([{"n": x, "low": a, "high": b} for x, a, b in zip(n, low, high, strict=True)])
    corners = itertools.product(*zip(low, high, strict=True))
    slopes = [np.polyfit(np.log(n), np.log(corner), 1)[0] for corner in corners]
    found = theorem_3_1_minimax.exponent(rows, "n")
    assert (found.low, found.high) == close((min(slopes), max(slopes)))


def test_peaks_and_weyls_limit_by_a_plain_eigendecomposition():
    kernel, (nodes, weights) = rk.Matern(1.5, 0.2), gauss_legendre(30, 2)
    roots = np.sqrt(weights)
    values, vectors = (
        each[..., ::-1] for each in np.linalg.eigh(kernel(nodes, nodes) * np.outer(roots, roots))
    )
    corner = np.abs(kernel([[0, 0]], nodes) * roots @ vectors[:, :100] / values[:100])
    rows = rk.Samples(assumption_3_1.measure(None, 2, 0.2, 128))
    assert rows["eigenvalue"][:100] == close(values[:100], 0.02)
    # The square's symmetry doubles some eigenvalues, and rounding decides how each such pair is mixed.
    twins = np.isclose(values[:100, None], values[:100], rtol=1e-6, atol=0)
    unmixed = np.sqrt(corner**2 @ twins / twins.sum(axis=0)).max()
    assert rows["least peak"][:100].max() <= 1.05 * unmixed
    assert 0.95 * unmixed <= rows["peak"][:100].max() <= 1.05 * np.sqrt(2) * unmixed
    line = rk.Samples(assumption_3_1.measure(None, 1, 0.2, 64))["eigenvalue"]
    spacing = line[-1] ** -0.25 - line[-2] ** -0.25
    assert spacing**-4 == close(assumption_3_1.weyl_limit(1, 0.2), 0.01)


@pytest.mark.parametrize("mixing", [1, 1.3])
def test_the_growth_that_is_quoted_does_not_depend_on_how_eigenfunctions_are_mixed(mixing):
    rows = [
        {"d": 2, "scale": 0.2, "index": k, "least peak": k**0.25, "peak": k**0.25 * (mixing if k > 50 else 1)}
        for k in range(1, 129)
    ]
    assert "grows as ν^0.25" in assumption_3_1.judge_bound(rk.Samples(rows), 2).summary
