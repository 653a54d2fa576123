"""Times each of our paths beside its peer in one run, and prints the ratios. Nothing here asserts a time."""

import pytest

TARGETS = {}


@pytest.fixture
def compare(benchmark):
    """Times `work` as the side "ours" or as a peer of `group`, whose target is ours ÷ peer ≤ `at_most`."""

    def run(group, side, work, at_most, rounds=5):
        benchmark.group, benchmark.extra_info["side"] = group, side
        TARGETS[group] = at_most
        return benchmark.pedantic(work, rounds=rounds, warmup_rounds=int(rounds > 3))

    return run


def pytest_terminal_summary(terminalreporter, config):
    times = {(b.group, b.extra_info["side"]): b.stats.median for b in config._benchmarksession.benchmarks}
    terminalreporter.section("ratios of median times")
    for (group, side), theirs in times.items():
        if side != "ours" and (ours := times.get((group, "ours"))):
            ratio, target = ours / theirs, TARGETS[group]
            terminalreporter.line(
                f"{group}: ours {ours:.3g} s, {side} {theirs:.3g} s; {describe(ratio, target)} "
                f"(target {describe(target, target)}): {'met' if ratio <= target else 'MISSED'}"
            )


def describe(ratio, target):
    return f"{1 / ratio:.3g}× the speed" if target <= 1 else f"{ratio:.3g}× the time"
