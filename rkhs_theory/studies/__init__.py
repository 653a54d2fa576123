"""The ready experiments behind `rate`, `plot` and `calibrate`.

`ridge.py` is the shortest, so read it first; `space.py` states its problem. The study of a user's estimator
is measured in `estimator.py`, judged in `estimator_checks.py` and shown by `estimator_report.py`, at the
sizes of `sizes.py` and `steps.py`. `curves.py` serves `plot`, and `calibration.py` serves `calibrate`.
"""
