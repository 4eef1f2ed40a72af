"""Time lqrfit beside its peers, on the same data, and print Markdown tables."""

from __future__ import annotations

import json
import os
import platform
import statistics
import subprocess
import sys
import time
import warnings
from collections.abc import Callable
from functools import partial
from importlib.metadata import version
from pathlib import Path
from typing import Any

import numpy as np
import scipy.linalg

from peers import Case, Matrix, admm, parameterised, rebuilt

ROOT = Path(__file__).resolve().parent.parent


def random_case(name: str, n: int, m: int, rows: int, starts: int, seed: int) -> Case:
    """Draw a problem like the paper's small one, at any size."""
    rng = np.random.default_rng(seed)
    a, b = rng.standard_normal((n, n)), rng.standard_normal((n, m))
    a /= np.abs(np.linalg.eigvals(a)).max()
    x, u = np.zeros((rows, n)), np.zeros((rows, m))
    case = Case(name, a, b, np.eye(n), np.eye(m), np.eye(n) / 4, x, u, 0.01, starts)
    k, state = case.gain(case.q, case.r), rng.standard_normal(n) / 2
    for row in range(rows):
        x[row], u[row] = state, k @ state + 2 * rng.standard_normal(m)
        state = a @ state + b @ u[row] + rng.standard_normal(n) / 2
    return case


def small_cases() -> list[Case]:
    """Return the paper's problems if the outside data is there, and else random ones."""
    data = Path(os.environ.get("LQRFIT_DATA", ROOT.parent / "shared" / "data")) / "paper"
    if not data.is_dir():
        print("The outside data is missing, so n = 4 uses random problems.\n")
        return [random_case(f"random {i}, N={rows}", 4, 2, rows, 6, i) for i in range(6) for rows in (5, 20)]
    cases = []
    for name, ridge in (("small", 0.01), ("aircraft", 1.0)):
        system = json.loads((data / name / "system.json").read_text())
        a, b, q, r, w = (np.array(system[key]) for key in "ABQRW")
        for i in (1, 2, 3):
            table = np.loadtxt(data / name / f"demos{i:02}.csv", delimiter=",", skiprows=1)
            for rows in (5, 20):
                cases.append(Case(f"{name} {i}, N={rows}", a, b, q, r, w, table[:rows, :4], table[:rows, 4:], ridge, 6))
    return cases


def ours(program: str, task: str, case: Case, cores: int = 1) -> dict[str, Any]:
    """Run one task in Go, and return its gain and median times."""
    request = {key: getattr(case, key).tolist() for key in "abqrxu"}
    request |= {"task": task, "ridge": case.ridge, "starts": case.starts}
    env = os.environ | {"GOMAXPROCS": str(cores)}
    reply = subprocess.run([program], input=json.dumps(request), env=env, capture_output=True, text=True, check=True)
    return dict(json.loads(reply.stdout))


def cpu_time(work: Callable[[], Matrix]) -> tuple[float, Matrix]:
    """Return the median CPU time of as many runs as fit in a second, and the result."""
    times: list[float] = []
    while sum(times) < 1:
        start = time.process_time()
        result = work()
        times.append(time.process_time() - start)
    return statistics.median(times), result


def row(*cells: object) -> None:
    """Print one row of a table."""
    print("|", " | ".join(map(str, cells)), "|", flush=True)


def header(title: str, *cells: str) -> None:
    """Start a table."""
    print(f"\n{title}\n")
    row(*cells)
    row(*["---"] * len(cells))


def compare_fits(title: str, program: str, cases: list[Case]) -> None:
    """Print each method's CPU time and cost over optimal, then the ratios."""
    names = ("CVXPY rebuilt, SCS", "CVXPY parameterised, Clarabel", "paper", "default", "bayes")
    header(f"{title}: CPU seconds (cost over optimal)", "case", *names)
    times: dict[str, list[float]] = {name: [] for name in names}
    scores: dict[str, list[float]] = {name: [] for name in names}
    for case in cases:
        results = [cpu_time(partial(admm, case, build)) for build in (rebuilt, parameterised)]
        results += [(r["cpu"], np.array(r["k"])) for r in (ours(program, task, case) for task in names[2:])]
        for name, (seconds, gain) in zip(names, results, strict=True):
            times[name].append(seconds)
            scores[name].append(case.score(gain))
        row(case.name, *(f"{times[name][-1]:.3g} ({scores[name][-1]:.2f})" for name in names))
    median = {name: statistics.median(times[name]) for name in names}
    row("median (geometric mean)", *(f"{median[k]:.3g} ({statistics.geometric_mean(scores[k]):.2f})" for k in names))
    for peer in names[:2]:
        row(f"times faster than {peer}", "", "", *(f"{median[peer] / median[name]:.0f}" for name in names[2:]))


def compare_cores(program: str, cases: list[Case]) -> None:
    """Print the gain in wall time from a second core."""
    header("Two cores: medians", "method", "wall time on one over that on two", "CPU time over wall time")
    for task in ("paper", "default", "bayes"):
        pairs = [(ours(program, task, case), ours(program, task, case, cores=2)) for case in cases]
        gain = statistics.median(one["wall"] / two["wall"] for one, two in pairs)
        row(task, f"{gain:.2f}", f"{statistics.median(two['cpu'] / two['wall'] for _, two in pairs):.2f}")


def compare_riccati(programs: list[str]) -> None:
    """Print the time to solve the Riccati equation, and how far the gains differ."""
    header("Riccati equation: CPU milliseconds", "n", "SciPy", *(Path(p).name for p in programs), "gains differ by")
    for n, m in ((4, 2), (30, 3), (100, 10)):
        case = random_case("", n, m, 1, 1, 0)
        seconds, _ = cpu_time(partial(scipy.linalg.solve_discrete_are, case.a, case.b, case.q, case.r))
        replies = [ours(program, "riccati", case) for program in programs]
        gap = max(np.abs(np.array(reply["k"]) - case.gain(case.q, case.r)).max() for reply in replies)
        row(n, f"{1e3 * seconds:.3g}", *(f"{1e3 * reply['cpu']:.3g}" for reply in replies), f"{gap:.0e}")


def main(programs: list[str]) -> None:
    """Run everything. The first program is the build with no tags."""
    warnings.filterwarnings("ignore", message="Solution may be inaccurate")
    packages = ", ".join(f"{name} {version(name)}" for name in ("cvxpy", "scs", "clarabel", "scipy", "numpy"))
    print(f"Python {platform.python_version()}, {packages}")
    cases = small_cases()
    compare_cores(programs[0], cases)
    compare_riccati(programs)
    compare_fits("n = 4, m = 2, six starts", programs[0], cases)
    compare_fits("n = 10, m = 3, one start", programs[0], [random_case("random, N=20", 10, 3, 20, 1, 0)])


if __name__ == "__main__":
    main(sys.argv[1:])
