"""The library at every size: beside the baseline, with bounds, in refits and on two cores."""

from __future__ import annotations

from statistics import geometric_mean

import numpy as np

from cases import Case, episodes, humanoid, schedule_cost, sized_case
from timing import Run, header, ours, row

# The times of single problems differ by a factor of two, so each figure is a geometric mean.
SEEDS = range(1, 5)


def drawn(n: int, m: int, rows_a_state: int = 2) -> list[Case]:
    """Return a problem of one size for each seed."""
    return [sized_case(n, m, rows_a_state * n, seed) for seed in SEEDS]


def seconds(runs: list[Run]) -> float:
    """Return the typical CPU time."""
    return geometric_mean(run.cpu for run in runs)


def cell(runs: list[Run], scores: list[float]) -> str:
    """Return the time and the cost over optimal, and say if a search ran out of iterations."""
    unfinished = sum(run.stop != "converged" for run in runs)
    note = f", {unfinished} of {len(runs)} at their limit" if unfinished else ""
    return f"{1e3 * seconds(runs):.4g} ms ({geometric_mean(scores):.3f}{note})"


def scored(runs: list[Run], cases: list[Case]) -> str:
    """Return the cell for the fits of cases with no horizon."""
    return cell(runs, [case.score(run.gains[0]) for run, case in zip(runs, cases, strict=True)])


def compare_baseline(now: str, baseline: str) -> None:
    """Print each method's time beside the baseline's."""
    header("Beside the baseline: CPU time (cost over optimal)", "fit", "baseline", "now", "times faster")
    fits = [("default", drawn(4, 2)), ("default", drawn(10, 3)), ("default", drawn(20, 5))]
    fits += [("paper", drawn(4, 2)), ("paper", drawn(10, 3)), ("bayes", drawn(4, 2)), ("bayes", drawn(100, 10))]
    if (robot := humanoid()) is not None:
        fits.append(("bayes", [robot]))
    for task, cases in fits:
        before, after = ([ours(program, task, case) for case in cases] for program in (baseline, now))
        ratio = seconds(before) / seconds(after)
        row(f"{task}, {cases[0].name}", scored(before, cases), scored(after, cases), f"{ratio:.1f}")

    problems, cells, times = [episodes(200, seed) for seed in SEEDS], [], []
    for program in (baseline, now):
        runs = [ours(program, "default", case, steps=steps) for case, steps, _ in problems]
        pairs = zip(runs, problems, strict=True)
        cells.append(cell(runs, [schedule_cost(c, run.gains) / schedule_cost(c, best) for run, (c, _, best) in pairs]))
        times.append(seconds(runs))
    row("default, horizon 200", *cells, f"{times[0] / times[1]:.1f}")


def compare_bounds(now: str) -> None:
    """Print the default's time over the mode's, with no bounds, and with some that the expert exceeds."""
    header("Large plants: CPU time (cost over optimal)", "size", "mode", "default", "with bounds", "over the mode")
    for cases in (drawn(50, 5), drawn(100, 10)):
        mode, free = ([ours(now, task, case) for case in cases] for task in ("mode", "default"))
        bounded = [ours(now, "default", c, limit=0.7 * np.abs(c.gain(c.q, c.r)).max()) for c in cases]
        ratios = ", ".join(f"{seconds(runs) / seconds(mode):.1f}" for runs in (free, bounded))
        row(cases[0].name, *(scored(runs, cases) for runs in (mode, free, bounded)), ratios)


def compare_refits(now: str) -> None:
    """Print the time of a refit after a tenth more rows, from nothing and from the earlier result."""
    header("Refits: CPU time (cost over optimal)", "fit", "cold", "warm", "times faster")
    sizes = [("default", 4, 2), ("default", 10, 3), ("bayes", 4, 2), ("bayes", 10, 3), ("bayes", 50, 5)]
    for task, n, m in sizes:
        cases = drawn(n, m, rows_a_state=11)
        cold, warm = ([ours(now, task, case, earlier=earlier) for case in cases] for earlier in (0, 10 * n))
        row(
            f"{task}, {cases[0].name}", scored(cold, cases), scored(warm, cases), f"{seconds(cold) / seconds(warm):.1f}"
        )


def second_core(now: str, task: str, case: Case) -> float:
    """Return the least wall time on one core over that on two. They take turns, since the machine's speed drifts."""
    one, two = zip(*([ours(now, task, case, cores).wall for cores in (1, 2)] for _ in range(3)), strict=True)
    return float(min(one) / min(two))


def compare_cores(now: str) -> None:
    """Print the gain in wall time from a second core."""
    sizes = [(4, 2), (10, 3), (50, 5)]
    header("Wall time on one core over that on two", "method", *(f"n = {n}" for n, _ in sizes))
    for task in ("paper", "default", "mode", "bayes"):
        gains = [
            geometric_mean(second_core(now, task, case) for case in drawn(n, m))
            for n, m in sizes
            if task != "paper" or n <= 10
        ]
        row(task, *(f"{gain:.2f}" for gain in gains))
