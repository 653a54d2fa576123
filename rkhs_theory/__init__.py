"""Turn a statement about kernel regression into an experiment that could prove it wrong.

The names below are the public interface, with those of `rkhs_theory.testing`. Each loads on first use,
so that importing the package costs nothing.
"""

from importlib import import_module
from typing import TYPE_CHECKING, Any

__version__ = "0.1.0"

if TYPE_CHECKING:
    from .calibration.bayes import Posterior as Posterior
    from .calibration.calibrator import Calibrator as Calibrator
    from .calibration.calibrator import calibrate as calibrate
    from .calibration.population import population_minimiser as population_minimiser
    from .calibration.result import Calibration as Calibration
    from .calibration.result import CalibrationWarning as CalibrationWarning
    from .calibration.uncertainty import Interval as Interval
    from .cli.tables import read_table as read_table
    from .kernels.matern import Matern as Matern
    from .kernels.norms import ConvergenceWarning as ConvergenceWarning
    from .kernels.norms import quadrature as quadrature
    from .kernels.norms import rkhs_norm as rkhs_norm
    from .kernels.spectral import SpectralFunction as SpectralFunction
    from .kernels.spectral import SpectralKernel as SpectralKernel
    from .reporting.plots import plot_local_slopes as plot_local_slopes
    from .reporting.plots import plot_panel as plot_panel
    from .reporting.plots import plot_rate as plot_rate
    from .ridge.estimator import KernelRidge as KernelRidge
    from .ridge.penalty import PenaltyWarning as PenaltyWarning
    from .simulation.comparisons import judge_ordering as judge_ordering
    from .simulation.comparisons import judge_table as judge_table
    from .simulation.estimates import Estimate as Estimate
    from .simulation.estimates import Verdict as Verdict
    from .simulation.estimates import all_of as all_of
    from .simulation.estimates import estimate_mean as estimate_mean
    from .simulation.estimates import estimate_ratio as estimate_ratio
    from .simulation.estimates import estimate_share as estimate_share
    from .simulation.exhibits import Figure as Figure
    from .simulation.exhibits import Heatmap as Heatmap
    from .simulation.exhibits import Panel as Panel
    from .simulation.exhibits import Series as Series
    from .simulation.exhibits import Table as Table
    from .simulation.experiment import Cell as Cell
    from .simulation.experiment import Claim as Claim
    from .simulation.experiment import Experiment as Experiment
    from .simulation.experiment import Finding as Finding
    from .simulation.experiment import Settings as Settings
    from .simulation.experiment import Skipped as Skipped
    from .simulation.experiment import grid as grid
    from .simulation.rates import Rate as Rate
    from .simulation.rates import fit_rate as fit_rate
    from .simulation.rates import judge_rates as judge_rates
    from .simulation.results import Results as Results
    from .simulation.runner import verify as verify
    from .simulation.samples import Samples as Samples
    from .theory.bounds import minimax_lower_bound as minimax_lower_bound
    from .theory.bounds import pinsker_risk as pinsker_risk
    from .theory.design import Design as Design
    from .theory.ideal import ideal_penalty as ideal_penalty
    from .theory.ideal import least_favourable as least_favourable
    from .theory.ideal import sufficient_rank as sufficient_rank
    from .theory.printed import printed_bound as printed_bound
    from .theory.printed import printed_penalty as printed_penalty
    from .theory.risk import Risk as Risk
    from .theory.risk import RiskProfile as RiskProfile
    from .theory.risk import exact_risk as exact_risk
    from .theory.risk import worst_case_risk as worst_case_risk

_MODULES = {
    "calibration.bayes": "Posterior",
    "calibration.calibrator": "Calibrator calibrate",
    "calibration.population": "population_minimiser",
    "calibration.result": "Calibration CalibrationWarning",
    "calibration.uncertainty": "Interval",
    "cli.tables": "read_table",
    "kernels.matern": "Matern",
    "kernels.norms": "ConvergenceWarning quadrature rkhs_norm",
    "kernels.spectral": "SpectralFunction SpectralKernel",
    "reporting.plots": "plot_local_slopes plot_panel plot_rate",
    "ridge.estimator": "KernelRidge",
    "ridge.penalty": "PenaltyWarning",
    "simulation.comparisons": "judge_ordering judge_table",
    "simulation.estimates": "Estimate Verdict all_of estimate_mean estimate_ratio estimate_share",
    "simulation.exhibits": "Figure Heatmap Panel Series Table",
    "simulation.experiment": "Cell Claim Experiment Finding Settings Skipped grid",
    "simulation.rates": "Rate fit_rate judge_rates",
    "simulation.results": "Results",
    "simulation.runner": "verify",
    "simulation.samples": "Samples",
    "theory.bounds": "minimax_lower_bound pinsker_risk",
    "theory.design": "Design",
    "theory.ideal": "ideal_penalty least_favourable sufficient_rank",
    "theory.printed": "printed_bound printed_penalty",
    "theory.risk": "Risk RiskProfile exact_risk worst_case_risk",
}
_HOMES = {name: module for module, names in _MODULES.items() for name in names.split()}

if not TYPE_CHECKING:  # type checkers must see only the imports above
    __all__ = sorted(_HOMES)

    def __getattr__(name: str) -> Any:
        if name not in _HOMES:
            raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
        globals()[name] = value = getattr(import_module(f".{_HOMES[name]}", __name__), name)
        return value

    def __dir__() -> list[str]:
        return [*__all__, "__version__"]
