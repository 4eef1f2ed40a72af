"""Time lqrfit beside its peers and its baseline, on the same data, and print Markdown tables.

The first argument is the folder of programs that `make compare` builds. Any others name the tables to print.
"""

from __future__ import annotations

import platform
import statistics
import sys
import warnings
from collections.abc import Callable
from functools import partial
from importlib.metadata import version
from pathlib import Path

import numpy as np
import scipy.linalg

import command
import sizes
from cases import Case, random_case, small_cases
from peers import admm, parameterised, rebuilt
from timing import cpu_time, header, ours, row


def compare_fits(title: str, program: str, cases: list[Case]) -> None:
    """Print each method's CPU time and cost over optimal, then the ratios."""
    names = ("CVXPY rebuilt, SCS", "CVXPY parameterised, Clarabel", "paper", "default", "bayes")
    header(f"{title}: CPU seconds (cost over optimal)", "case", *names)
    times: dict[str, list[float]] = {name: [] for name in names}
    scores: dict[str, list[float]] = {name: [] for name in names}
    for case in cases:
        results = [cpu_time(partial(admm, case, build)) for build in (rebuilt, parameterised)]
        runs = [ours(program, "paper", case), *(ours(program, task, case, starts=0) for task in names[3:])]
        results += [(run.cpu, run.gains[0]) for run in runs]
        for name, (seconds, gain) in zip(names, results, strict=True):
            times[name].append(seconds)
            scores[name].append(case.score(gain))
        row(case.name, *(f"{times[name][-1]:.3g} ({scores[name][-1]:.2f})" for name in names))
    median = {name: statistics.median(times[name]) for name in names}
    row("median (geometric mean)", *(f"{median[k]:.3g} ({statistics.geometric_mean(scores[k]):.2f})" for k in names))
    for peer in names[:2]:
        row(f"times faster than {peer}", "", "", *(f"{median[peer] / median[name]:.0f}" for name in names[2:]))


def compare_riccati(programs: list[str]) -> None:
    """Print the time to solve the Riccati equation, and how far the gains differ."""
    header("Riccati equation: CPU milliseconds", "n", "SciPy", *(Path(p).name for p in programs), "gains differ by")
    for n, m in ((4, 2), (30, 3), (100, 10)):
        case = random_case("", n, m, 1, 1, 0)
        seconds, _ = cpu_time(partial(scipy.linalg.solve_discrete_are, case.a, case.b, case.q, case.r))
        replies = [ours(program, "riccati", case) for program in programs]
        gap = max(np.abs(reply.gains[0] - case.gain(case.q, case.r)).max() for reply in replies)
        row(n, f"{1e3 * seconds:.3g}", *(f"{1e3 * reply.cpu:.3g}" for reply in replies), f"{gap:.0e}")


def compare_peers(program: str) -> None:
    """Print the fits beside CVXPY's."""
    warnings.filterwarnings("ignore", message="Solution may be inaccurate")
    compare_fits("n = 4, m = 2, six starts of ADMM", program, small_cases())
    compare_fits("n = 10, m = 3, one start of ADMM", program, [random_case("random, N=20", 10, 3, 20, 1, 0)])


def main(folder: Path, chosen: list[str]) -> None:
    """Print the chosen tables, or all of them."""
    now, baseline = str(folder / "no-tags"), str(folder / "baseline")
    commands = str(folder / "lqrfit"), str(folder / "lqrfit-baseline")
    tables: dict[str, Callable[[], None]] = {
        "sizes": partial(sizes.compare_baseline, now, baseline),
        "bounds": partial(sizes.compare_bounds, now),
        "refits": partial(sizes.compare_refits, now),
        "cores": partial(sizes.compare_cores, now),
        "reading": partial(command.compare_reading, *commands),
        "starting": partial(command.compare_starting, *commands),
        "riccati": partial(compare_riccati, [now, *map(str, folder.glob("netlib"))]),
        "peers": partial(compare_peers, now),
    }
    packages = ("cvxpy", "scs", "clarabel", "scipy", "numpy", "polars")
    print(f"Python {platform.python_version()},", ", ".join(f"{name} {version(name)}" for name in packages))
    for name in chosen or tables:
        tables[name]()


if __name__ == "__main__":
    main(Path(sys.argv[1]), sys.argv[2:])
