"""How θ is estimated: frequentist and Bayesian calibration."""
