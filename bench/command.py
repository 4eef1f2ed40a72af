"""The command: reading a long log beside Polars, and starting at all."""

from __future__ import annotations

import json
import os
import subprocess
import sys
import tempfile
import time
from pathlib import Path

import numpy as np

from cases import sized_case
from timing import header, row

ROWS = 1_000_000

# Polars fixes its threads on import, so each count needs a process. Only the reading is timed.
POLARS = """
import sys, timeit, polars
print(min(timeit.repeat(lambda: polars.read_csv(sys.argv[1]), number=1, repeat=5)))
"""


def wall_time(arguments: list[str], cores: int, repeats: int) -> tuple[float, str]:
    """Return the least time of a whole process, and what it printed."""
    times, env = [], os.environ | {"GOMAXPROCS": str(cores)}
    for _ in range(repeats):
        start = time.perf_counter()
        done = subprocess.run(arguments, env=env, capture_output=True, text=True, check=True)
        times.append(time.perf_counter() - start)
    return min(times), done.stdout


def polars_time(log: Path, cores: int) -> float:
    """Return the least time in which Polars reads the log."""
    env = os.environ | {"POLARS_MAX_THREADS": str(cores)}
    return float(subprocess.check_output([sys.executable, "-c", POLARS, str(log)], env=env))


def compare_reading(now: str, baseline: str) -> None:
    """Print the time to read and fit a million rows, beside that of Polars only reading them."""
    names = ("Polars", "baseline", "now", "now, --as-is")
    header("A million rows of six columns: wall time (cost over optimal)", "digits", "cores", *names)
    case = sized_case(4, 2, ROWS, 1)
    with tempfile.TemporaryDirectory() as folder:
        system, log = Path(folder, "system.json"), Path(folder, "log.csv")
        states, inputs = ["x1", "x2", "x3", "x4"], ["u1", "u2"]
        system.write_text(json.dumps({"A": case.a.tolist(), "B": case.b.tolist(), "states": states, "inputs": inputs}))
        fit = ["fit", "--system", str(system), "--demos", str(log), "--json"]
        for digits in (17, 6):
            table, titles = np.hstack([case.x, case.u]), ",".join(states + inputs)
            np.savetxt(log, table, fmt=f"%.{digits}g", delimiter=",", header=titles, comments="")
            for cores in (1, 2):
                cells = [f"{1e3 * polars_time(log, cores):.0f} ms"]
                for arguments in ([baseline, *fit], [now, *fit], [now, *fit, "--as-is"]):
                    seconds, policy = wall_time(arguments, cores, repeats=5)
                    cells.append(f"{1e3 * seconds:.0f} ms ({case.score(np.array(json.loads(policy)['K'])):.4f})")
                row(digits, cores, *cells)


def compare_starting(now: str, baseline: str) -> None:
    """Print the time of a command that has nothing to do."""
    header("Starting the command: wall time", "baseline", "now")
    row(*(f"{1e3 * wall_time([program, 'version'], 1, repeats=200)[0]:.1f} ms" for program in (baseline, now)))
