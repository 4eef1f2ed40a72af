"""The paper's algorithm in CVXPY, in two ways."""

from __future__ import annotations

from collections.abc import Callable

import cvxpy as cp
import numpy as np

from cases import Case, Matrix

ITERATIONS = 50


Costs = tuple[Matrix, Matrix, Matrix]
# A step gives None when its solver fails.
GainStep = Callable[[Costs, Matrix], Matrix | None]
CostStep = Callable[[Matrix, Matrix], Costs | None]
Steps = tuple[GainStep, CostStep]


def _solved(problem: cp.Problem, solver: str) -> bool:
    try:
        problem.solve(solver=solver)
    except cp.SolverError:
        return False
    return problem.status in (cp.OPTIMAL, cp.OPTIMAL_INACCURATE)


def _cost_variables(case: Case) -> tuple[cp.Variable, cp.Variable, cp.Variable, list[cp.Constraint]]:
    n, m = case.b.shape
    p, q, r = (cp.Variable((size, size), symmetric=True) for size in (n, n, m))
    return p, q, r, [p >> 0, q >> 0, r >> np.eye(m)]


def _values(p: cp.Variable, q: cp.Variable, r: cp.Variable) -> Costs:
    return np.asarray(p.value), np.asarray(q.value), np.asarray(r.value)


def _affine_in_gain(case: Case, costs: Costs) -> tuple[Matrix, Matrix]:
    """Return G and H such that the constraint's residual is GK + H."""
    p, q, r = costs
    a, b = case.a, case.b
    return np.vstack([a.T @ p @ b, r + b.T @ p @ b]), np.vstack([q + a.T @ p @ a - p, b.T @ p @ a])


def rebuilt(case: Case) -> Steps:
    """Build each step's problem anew, for SCS at its defaults, as the paper's authors did."""
    a, b = case.a, case.b

    def gain_step(costs: Costs, y: Matrix) -> Matrix | None:
        k = cp.Variable(b.T.shape)
        g, h = _affine_in_gain(case, costs)
        fit = cp.sum_squares(case.x @ k.T - case.u) + case.ridge * cp.sum_squares(k)
        problem = cp.Problem(cp.Minimize(fit + cp.sum_squares(g @ k + h + y) / 2))
        return np.asarray(k.value) if _solved(problem, cp.SCS) else None

    def cost_step(k: Matrix, y: Matrix) -> Costs | None:
        p, q, r, cones = _cost_variables(case)
        f = a + b @ k
        residual = cp.vstack([q + a.T @ p @ f - p, r @ k + b.T @ p @ f])
        problem = cp.Problem(cp.Minimize(cp.sum_squares(residual + y) / 2), cones)
        return _values(p, q, r) if _solved(problem, cp.SCS) else None

    return gain_step, cost_step


def parameterised(case: Case) -> Steps:
    """Compile each step once, with parameters, for Clarabel."""
    a, b = case.a, case.b
    n, m = b.shape
    k, g, h = cp.Variable((m, n)), cp.Parameter((n + m, m)), cp.Parameter((n + m, n))
    fit = cp.sum_squares(case.x @ k.T - case.u) + case.ridge * cp.sum_squares(k)
    gain_problem = cp.Problem(cp.Minimize(fit + cp.sum_squares(g @ k + h) / 2))

    p, q, r, cones = _cost_variables(case)
    gain, f, shift = cp.Parameter((m, n)), cp.Parameter((n, n)), cp.Parameter((n + m, n))
    residual = cp.vstack([q + a.T @ p @ f - p, r @ gain + b.T @ p @ f])
    cost_problem = cp.Problem(cp.Minimize(cp.sum_squares(residual + shift) / 2), cones)

    def gain_step(costs: Costs, y: Matrix) -> Matrix | None:
        g.value, rest = _affine_in_gain(case, costs)
        h.value = rest + y
        return np.asarray(k.value) if _solved(gain_problem, cp.CLARABEL) else None

    def cost_step(current: Matrix, y: Matrix) -> Costs | None:
        gain.value, f.value, shift.value = current, a + b @ current, y
        return _values(p, q, r) if _solved(cost_problem, cp.CLARABEL) else None

    return gain_step, cost_step


def _raised(matrix: Matrix, floor: float) -> Matrix:
    values, vectors = np.linalg.eigh(matrix)
    raised = (vectors * np.maximum(values, floor)) @ vectors.T
    return np.asarray((raised + raised.T) / 2)


def admm(case: Case, build: Callable[[Case], Steps]) -> Matrix:
    """Run the published recipe, with rho = 1, and return the best start's gain."""
    gain_step, cost_step = build(case)
    n, m = case.b.shape
    rng = np.random.default_rng(0)
    gains = []
    for start in range(case.starts):
        p, q, r = (g.T @ g / len(g) * (start > 0) for g in (rng.standard_normal((s, s)) for s in (n, n, m)))
        costs, y = (p, q, r), np.zeros((n + m, n))
        for _ in range(ITERATIONS):
            k = gain_step(costs, y)
            if k is None or (following := cost_step(k, y)) is None:
                break
            costs = following
            g, h = _affine_in_gain(case, costs)
            y = y + g @ k + h
        gains.append(case.gain(_raised(costs[1], 1e-9), _raised(costs[2], 1)))
    return min(gains, key=case.objective)
