"""Times the peers that come as Python packages.

    peers.py TASK PROBLEM ANSWER

The files are those of daqp_peer.c. Each time is the solver's own, without Python's share, and is that
of the fastest of several passes.
"""

import sys
import time
from collections.abc import Callable
from dataclasses import dataclass
from functools import partial
from typing import Any

import highspy
import numpy as np
import osqp
import scs
from numpy.typing import NDArray
from scipy import sparse

Array = NDArray[np.float64]
# Seconds for one solve, and the optimal values.
Answer = tuple[float, list[float]]

LEAST_PASSES = 3
LEAST_SECONDS = 0.6


@dataclass
class Problem:
    outputs: int
    matrix: Array
    down: Array
    up: Array
    demands: Array

    @staticmethod
    def read(path: str) -> "Problem":
        values = np.fromfile(path)
        m, p, n, count, _ = (int(size) for size in values[:5])
        matrix, down, up, trim, demands = np.split(values[5:], np.cumsum([(m + p) * n, n, n, n]))
        matrix = matrix.reshape(m + p, n)
        return Problem(m, matrix, down, up, demands.reshape(count, m + p) - matrix @ trim)


def fastest(run: Callable[[], Answer]) -> Answer:
    """The quickest of as many passes as minpeak gets."""
    started = time.monotonic()
    answers: list[Answer] = []
    while len(answers) < LEAST_PASSES or time.monotonic() - started < LEAST_SECONDS:
        answers.append(run())
    return min(answers)


def highs_model(cost: Array, columns: tuple[Array, Array], matrix: Array, rows: tuple[Array, Array]) -> Any:
    """A minimisation with lower and upper bounds on its columns and rows."""
    model: Any = highspy.HighsLp()
    model.num_row_, model.num_col_ = matrix.shape
    model.col_cost_, (model.col_lower_, model.col_upper_) = cost, columns
    model.row_lower_, model.row_upper_ = rows
    entries = sparse.csc_matrix(matrix)
    model.a_matrix_.start_, model.a_matrix_.index_ = entries.indptr, entries.indices
    model.a_matrix_.value_ = entries.data
    highs: Any = highspy.Highs()
    highs.setOptionValue("output_flag", False)
    highs.setOptionValue("presolve", "off")
    highs.passModel(model)
    return highs


def value_of(highs: Any) -> float:
    is_optimal = highs.getModelStatus() == highspy.HighsModelStatus.kOptimal
    return float(highs.getInfo().objective_function_value) if is_optimal else float("inf")


def highs_warm(problem: Problem) -> Answer:
    """Minimises t over (x, t). Only row bounds change, so the dual simplex keeps its basis."""
    rows, n = problem.matrix.shape
    eye = np.eye(n)
    matrix = np.block(
        [[problem.matrix, np.zeros((rows, 1))], [eye, -problem.up[:, None]], [-eye, problem.down[:, None]]]
    )
    free = np.full(n + 1, np.inf)
    bounds = (np.full(len(matrix), -np.inf), np.zeros(len(matrix)))
    highs = highs_model(np.eye(n + 1)[n], (-free, free), matrix, bounds)
    peaks = []
    for demand in problem.demands:
        for row, value in enumerate(demand):
            highs.changeRowBounds(row, value if row < problem.outputs else -np.inf, value)
        highs.run()
        peaks.append(value_of(highs))
    return highs.getRunTime() / len(peaks), peaks


def ratio_form(problem: Problem) -> tuple[Array, Array]:
    """The cost and the equations of: maximise λ with A w = λ y and w in its box."""
    n = problem.matrix.shape[1]
    return -np.eye(1, n + 1, n)[0], np.column_stack([problem.matrix, -problem.demands[0]])


def highs_cold(solver: str, problem: Problem) -> Answer:
    cost, matrix = ratio_form(problem)
    zeros = np.zeros(len(matrix))
    highs = highs_model(cost, (np.append(problem.down, 0), np.append(problem.up, np.inf)), matrix, (zeros, zeros))
    highs.setOptionValue("solver", solver)
    highs.setOptionValue("run_crossover", "off")
    highs.setOptionValue("ipm_optimality_tolerance", 1e-9)
    highs.run()
    return highs.getRunTime(), [-1 / value_of(highs)]


def loosest_good_enough(solve: Callable[[float], tuple[float, Array, Array]], problem: Problem) -> Answer:
    """Tightens a first-order solver's tolerance until its point has a true gap of 1e-3."""
    a, y = problem.matrix, problem.demands[0]
    for tolerance in (1e-2, 3e-3, 1e-3, 3e-4, 1e-4, 3e-5, 1e-5, 1e-6):
        seconds, w, u = solve(tolerance)
        x = w[:-1] / w[-1]
        x += a.T @ np.linalg.solve(a @ a.T, y - a @ x)
        peak, bound = np.abs(x).max(), abs(u @ y) / np.abs(a.T @ u).sum()
        if peak - bound <= 1e-3 * peak:
            return seconds, [float(peak)]
    return float("inf"), [float("nan")]


def by_osqp(problem: Problem) -> Answer:
    cost, equations = ratio_form(problem)
    m, n = problem.matrix.shape
    matrix = sparse.vstack([equations, sparse.eye(n, n + 1)], format="csc")
    lower, upper = (np.append(np.zeros(m), limits) for limits in (problem.down, problem.up))

    def solve(tolerance: float) -> tuple[float, Array, Array]:
        solver = osqp.OSQP()
        options = {"eps_abs": tolerance, "eps_rel": tolerance, "verbose": False, "max_iter": 50_000}
        solver.setup(sparse.csc_matrix((n + 1, n + 1)), cost, sparse.csc_matrix(matrix), lower, upper, **options)
        result = solver.solve(raise_error=False)
        return result.info.run_time, result.x, result.y[:m]

    return loosest_good_enough(solve, problem)


def by_scs(problem: Problem) -> Answer:
    cost, equations = ratio_form(problem)
    m, n = problem.matrix.shape
    matrix = sparse.csc_matrix(sparse.vstack([equations, np.zeros((1, n + 1)), -sparse.eye(n, n + 1)]))
    data = {"A": matrix, "b": np.eye(1, m + n + 1, m)[0], "c": cost}
    cone = {"z": m, "bl": problem.down, "bu": problem.up}

    def solve(tolerance: float) -> tuple[float, Array, Array]:
        result = scs.SCS(data, cone, eps_abs=tolerance, eps_rel=tolerance, verbose=False).solve()
        return (result["info"]["setup_time"] + result["info"]["solve_time"]) / 1e3, result["x"], result["y"][:m]

    return loosest_good_enough(solve, problem)


def highs_program(problem: Problem) -> Answer:
    """Maximises c·x over free x: the first row is c, the rest are constraints, the demand their bounds."""
    cost, matrix, bounds = -problem.matrix[0], problem.matrix[1:], problem.demands[0, 1:]
    free = np.full(len(cost), np.inf)
    primal = highs_model(cost, (-free, free), matrix, (np.full(len(bounds), -np.inf), bounds))
    dual = highs_model(bounds, (np.zeros(len(bounds)), np.full(len(bounds), np.inf)), matrix.T, (-cost, -cost))
    primal.run()
    dual.run()
    return min((primal.getRunTime(), [-value_of(primal)]), (dual.getRunTime(), [value_of(dual)]))


TASKS: dict[str, Callable[[Problem], Answer]] = {
    "highs-warm": highs_warm,
    "highs-simplex": partial(highs_cold, "simplex"),
    "highs-ipm": partial(highs_cold, "ipm"),
    "highs-program": highs_program,
    "osqp": by_osqp,
    "scs": by_scs,
}

if __name__ == "__main__":
    task, problem_path, answer_path = sys.argv[1:]
    elapsed, optima = fastest(partial(TASKS[task], Problem.read(problem_path)))
    np.array([1e9 * elapsed, *optima]).tofile(answer_path)
