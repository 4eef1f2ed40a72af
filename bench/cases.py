"""The problems of the comparison, and the measure of a policy."""

from __future__ import annotations

import json
import os
from dataclasses import dataclass, replace
from pathlib import Path

import numpy as np
import scipy.linalg
from numpy.typing import NDArray

Matrix = NDArray[np.float64]
DATA = Path(os.environ.get("LQRFIT_DATA", Path(__file__).resolve().parents[2] / "shared" / "data"))


@dataclass(frozen=True)
class Case:
    """A fitting problem, and the cost by which its policies are judged."""

    name: str
    a: Matrix
    b: Matrix
    q: Matrix
    r: Matrix
    w: Matrix
    x: Matrix
    u: Matrix
    ridge: float = 0
    starts: int = 0

    def gain(self, q: Matrix, r: Matrix) -> Matrix:
        """Return the LQR gain, for u = Kx."""
        p = scipy.linalg.solve_discrete_are(self.a, self.b, q, r)
        return np.asarray(-np.linalg.solve(r + self.b.T @ p @ self.b, self.b.T @ p @ self.a))

    def cost(self, k: Matrix) -> float:
        """Return the exact average cost of a gain."""
        f = self.a + self.b @ k
        if np.abs(np.linalg.eigvals(f)).max() >= 1:
            return np.inf
        return float(np.trace(scipy.linalg.solve_discrete_lyapunov(f.T, self.q + k.T @ self.r @ k) @ self.w))

    def score(self, k: Matrix) -> float:
        """Return the cost of a gain over the optimal cost."""
        return self.cost(k) / self.cost(self.gain(self.q, self.r))

    def objective(self, k: Matrix) -> float:
        """Return the square loss plus the ridge."""
        return float(np.sum((self.x @ k.T - self.u) ** 2) + self.ridge * np.sum(k**2))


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
    data = DATA / "paper"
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


def demonstrated(case: Case, x: Matrix, noise: float, rng: np.random.Generator) -> Case:
    """Return the case with the optimal inputs for the states x, plus that share of their size as noise."""
    u = x @ case.gain(case.q, case.r).T
    return replace(case, x=x, u=u + noise * np.sqrt(np.mean(u**2, axis=0)) * rng.standard_normal(u.shape))


def sized_case(n: int, m: int, rows: int, seed: int) -> Case:
    """Draw an unstable plant and a cost, with independent states and 30% noise."""
    rng = np.random.default_rng([seed, n])
    a, b = 1.1 * rng.standard_normal((n, n)) / np.sqrt(n), rng.standard_normal((n, m))
    q, r = (g.T @ g / len(g) for g in (rng.standard_normal((2 * size, size)) for size in (n, m)))
    x = rng.standard_normal((rows, n))
    return demonstrated(Case(f"n = {n}, m = {m}", a, b, q, r, np.eye(n), x, x), x, 0.3, rng)


def humanoid() -> Case | None:
    """Return the humanoid with 50 rows and 10% noise, if the outside data is there."""
    path = DATA / "reported" / "humanoid.json"
    if not path.is_file():
        return None
    system, rng = json.loads(path.read_text()), np.random.default_rng(0)
    a, b, q, r = (np.array(system[key], dtype=float) for key in "ABQR")
    x = 0.01 * rng.standard_normal((50, len(a)))
    # Its own Q leaves two modes on the unit circle unweighted, and so has no optimal gain.
    return demonstrated(Case("humanoid", a, b, q + 1e-3 * np.eye(len(a)), r, np.eye(len(a)), x, x), x, 0.1, rng)


def episodes(horizon: int, seed: int) -> tuple[Case, list[int], Matrix]:
    """Return a case with two noisy rows at each step, their steps, and the optimal schedule."""
    case, rng = sized_case(4, 2, 2 * horizon, seed), np.random.default_rng(seed)
    a, b, value, backwards = case.a, case.b, case.q, []
    for _ in range(horizon):
        backwards.append(-np.linalg.solve(case.r + b.T @ value @ b, b.T @ value @ a))
        value = case.q + a.T @ value @ (a + b @ backwards[-1])
    schedule, steps = np.array(backwards[::-1]), np.repeat(np.arange(horizon), 2)
    u = np.einsum("tij,tj->ti", schedule[steps], case.x) + 0.3 * rng.standard_normal(case.u.shape)
    return replace(case, name=f"horizon {horizon}", u=u), steps.tolist(), schedule


def schedule_cost(case: Case, schedule: Matrix) -> float:
    """Return the expected cost of a schedule, with a disturbance at every step and Q on the last state."""
    value, total = case.q, 0.0
    for k in schedule[::-1]:
        f = case.a + case.b @ k
        value = case.q + k.T @ case.r @ k + f.T @ value @ f
        total += float(np.trace(value @ case.w))
    return total
