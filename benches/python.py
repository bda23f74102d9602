"""Times the Python module on a Gaussian 3×8, and on a 6×8 that changes with each demand.

    python.py PROBLEM

Prints the nanoseconds of a batch, of one call and of one call of SciPy's linprog; and then, for each
new matrix, those of a tracker, of a batch and of linprog.
"""

import sys
import time
import timeit
from collections.abc import Callable

import minpeak
import numpy as np
from numpy.typing import NDArray
from scipy.optimize import linprog

Array = NDArray[np.float64]

ROWS, INPUTS = 3, 8
CALLS = 1 << 16
# linprog is slow, so it gets only the first demands.
LINPROG_CALLS = 200
LEAST_PASSES = 3
LEAST_SECONDS = 0.6


def fastest(work: Callable[[], object]) -> float:
    """The nanoseconds of the quickest pass."""
    started = time.monotonic()
    passes: list[float] = []
    while len(passes) < LEAST_PASSES or time.monotonic() - started < LEAST_SECONDS:
        passes.append(timeit.timeit(work, number=1))
    return 1e9 * min(passes)


def time_linprog(matrices: Array, demands: Array, peaks: Array) -> float:
    """Maximises λ with A w = λ y and w in its box, which is linprog's quickest form."""
    matrices, demands, peaks = (values[:LINPROG_CALLS] for values in (matrices, demands, peaks))
    cost, bounds = -np.eye(INPUTS + 1)[INPUTS], [(-1.0, 1.0)] * INPUTS + [(0.0, np.inf)]
    equations = [np.column_stack([a, -demand]) for a, demand in zip(matrices, demands, strict=True)]
    zeros = np.zeros(demands.shape[1])

    def solve_all() -> list[float]:
        return [-1 / linprog(cost, A_eq=matrix, b_eq=zeros, bounds=bounds).fun for matrix in equations]

    np.testing.assert_allclose(solve_all(), peaks, rtol=1e-7)
    return fastest(solve_all) / len(demands)


def time_fixed(a: Array, demands: Array) -> list[float]:
    solver, some = minpeak.Solver(a), list(demands[:CALLS])

    def call_each() -> None:
        for demand in some:
            _ = solver.solve(demand).x

    batch = fastest(lambda: solver.solve(demands))
    call = fastest(call_each) / CALLS
    peaks = solver.solve(demands[:CALLS]).peak
    return [batch, call, time_linprog(np.tile(a, (CALLS, 1, 1)), demands[:CALLS], peaks)]


def time_changing(matrices: Array, demands: Array) -> list[float]:
    solver = minpeak.Solver(matrices[0])
    tracker, pairs = solver.tracker(), list(zip(matrices, demands, strict=True))

    def tick(a: Array, demand: Array) -> Array:
        tracker.set_matrix(a)
        return tracker.solve(demand).x

    def tick_each() -> None:
        for a, demand in pairs:
            tick(a, demand)

    peaks = abs(np.array([tick(*pair) for pair in pairs])).max(axis=1)
    np.testing.assert_allclose(solver.solve(demands, matrices=matrices).peak, peaks, rtol=1e-7)
    ticks = fastest(tick_each)
    batch = fastest(lambda: solver.solve(demands, matrices=matrices))
    return [ticks / len(pairs), batch / len(pairs), time_linprog(matrices, demands, peaks)]


values = np.fromfile(sys.argv[1])
fixed = time_fixed(values[: ROWS * INPUTS].reshape(ROWS, INPUTS), values[ROWS * INPUTS :].reshape(-1, ROWS))
random = np.random.default_rng(1)
changing = time_changing(random.normal(size=(CALLS, 6, INPUTS)), random.normal(size=(CALLS, 6)))
print(*fixed, *changing)
