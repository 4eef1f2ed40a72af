"""Timing, and the printing of Markdown tables."""

from __future__ import annotations

import json
import os
import subprocess
import time
from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from cases import Case, Matrix


@dataclass(frozen=True)
class Run:
    """What the Go program returned, and its least times in seconds."""

    gains: Matrix
    stop: str
    cpu: float
    wall: float


def ours(program: str, task: str, case: Case, cores: int = 1, **options: object) -> Run:
    """Run one task in Go. The options are the other fields of its request."""
    request = {key: getattr(case, key).tolist() for key in "abqrxu"}
    request |= {"task": task, "ridge": case.ridge, "starts": case.starts} | options
    env = os.environ | {"GOMAXPROCS": str(cores)}
    done = subprocess.run([program], input=json.dumps(request), env=env, stdout=subprocess.PIPE, text=True, check=True)
    reply = json.loads(done.stdout)
    return Run(np.array(reply["gains"]), reply["stop"], reply["cpu"], reply["wall"])


def cpu_time(work: Callable[[], Matrix]) -> tuple[float, Matrix]:
    """Return the least CPU time of as many runs as fit in a second, and the result."""
    times: list[float] = []
    while sum(times) < 1:
        start = time.process_time()
        result = work()
        times.append(time.process_time() - start)
    return min(times), result


def row(*cells: object) -> None:
    """Print one row of a table."""
    print("|", " | ".join(map(str, cells)), "|", flush=True)


def header(title: str, *cells: str) -> None:
    """Start a table."""
    print(f"\n{title}\n")
    row(*cells)
    row(*["---"] * len(cells))
