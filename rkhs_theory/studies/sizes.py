"""The sample sizes of a study of an estimator, and how far up a given time or memory allows them to go."""

from __future__ import annotations

import math
import sys
import time
import tracemalloc
import warnings
from collections.abc import Callable, Iterator

import numpy as np
from threadpoolctl import threadpool_limits

from .estimator import LEAST_TERMS, MOST_TERMS, EstimatorStudy

MAX_N = 10**7
LADDER = tuple(round(96 * 2 ** (step / 2)) for step in range(34))
QUICK_SIZES = LADDER[:9]  # to 1,536, which a dense estimator manages in under a minute
SPAN = 128  # the greatest n over the least, by default
FIT_MEMORY = 2**28  # bytes; a dense estimator, whose time grows fastest, passes it near n = 3,000
PAUSE = 1.0  # seconds; a fit that took less is timed again, since a pause of the machine may have slowed it
SEARCH_FITS, PROBING_FITS = 55, 30  # about how many a search makes, and the probing of one design


def sizes_between(low: int, high: int) -> list[int]:
    """The rungs are fixed, so that a run with another range can use the same checkpoints."""
    rungs = (round(96 * 2 ** (step / 2)) for step in range(-10, len(LADDER)))
    return [low, *(n for n in rungs if 1.15 * low < n < high / 1.15), high]


def least_n(high: int) -> int:
    """The default start of a range that ends at `high`."""
    rungs = [n for n in LADDER if n <= 1.01 * high / SPAN]
    return max(rungs, default=min(LADDER[0], max(high // 8, 1)))


def budget(profile: str, cores: int) -> float:
    """Seconds of one core, for a run of about a minute, or ten. The largest n has few tasks to share."""
    return (600 if profile == "full" else 50) * math.pow(min(cores, 4), 0.85)


def greatest_n(
    study: EstimatorStudy, low: int | None, seconds: float, clock: Callable[[], float] = time.perf_counter
) -> int:
    """The highest rung at which the whole study should take `seconds` of one core, by timing single fits."""
    costs: dict[int, float] = {}
    reached = next((n for n in LADDER if n >= 4 * max(low or 0, LADDER[0])), MAX_N)
    most_terms = 4 * study.space.numerical.rank if study.space.numerical else MOST_TERMS
    for n in LADDER:
        if n > reached and study.rank_needed(n) > most_terms:
            break
        costs[n] = _fits(study, n) * _seconds_of_a_fit(study, n, clock)
        total = sum(cost for size, cost in costs.items() if size >= (low or least_n(n)))
        if total <= seconds:
            reached = max(reached, n)
        if total + costs[n] > seconds:  # the next rung cannot be cheaper
            break
    return reached


def further_sizes(study: EstimatorStudy, start: int, high: int) -> Iterator[int]:
    """The rungs after `start` and up to `high`, while a fit succeeds within `FIT_MEMORY`."""
    if high > start:
        for n in sizes_between(start, high)[1:]:
            if _bytes_of_a_fit(study, n) > FIT_MEMORY:
                return
            yield n


def _fit_once(study: EstimatorStudy, n: int) -> bool:
    """Whether it succeeds. A failure at a small n is the study's to report."""
    rng, space = np.random.default_rng(0), study.space
    with warnings.catch_warnings(action="ignore"):
        try:
            box = study.draw(n, rng)
            box.error(box.kernel.target(radius=space.radius).coefficients, space.sigma * rng.normal(size=n))
        except (Exception, SystemExit):
            return False
    return True


def _seconds_of_a_fit(study: EstimatorStudy, n: int, clock: Callable[[], float]) -> float:
    times: list[float] = []
    with threadpool_limits(1):
        while len(times) < 3 and sum(times) < PAUSE:
            start = clock()
            times.append(clock() - start if _fit_once(study, n) else math.inf)
    return min(times)


def _bytes_of_a_fit(study: EstimatorStudy, n: int) -> float:
    """What Python and NumPy allocate at the peak, or the rise in the process's own peak if that is more."""
    already_tracing, process_peak = tracemalloc.is_tracing(), _process_peak()
    tracemalloc.start()
    tracemalloc.reset_peak()
    try:
        before, succeeded = tracemalloc.get_traced_memory()[0], _fit_once(study, n)
        traced = tracemalloc.get_traced_memory()[1] - before
    finally:
        if not already_tracing:
            tracemalloc.stop()
    return max(traced, _process_peak() - process_peak) if succeeded else math.inf


def _process_peak() -> int:
    """Bytes. It also counts libraries with their own allocators, such as PyTorch."""
    if sys.platform == "win32":
        return 0
    import resource

    return resource.getrusage(resource.RUSAGE_SELF).ru_maxrss * (1 if sys.platform == "darwin" else 1024)


def _fits(study: EstimatorStudy, n: int) -> float:
    """About how many the study makes at this n. A kernel with more terms needs more probes."""
    effort = study.effort(n)
    if study.linear:
        probing = PROBING_FITS * math.pow(study.kernel(n).rank / LEAST_TERMS, 0.3)
        return effort.replicates * (effort.choosing * probing + effort.measuring)
    return effort.replicates * len(study.noise_levels) * (SEARCH_FITS + 2 * effort.measuring)
