"""Times the Python module on a Gaussian 3×8.

    python.py PROBLEM

Prints the nanoseconds of a batch, of one call, and of one call of SciPy's linprog.
"""

import sys
import timeit

import minpeak
import numpy as np
from scipy.optimize import linprog

ROWS, INPUTS = 3, 8

values = np.fromfile(sys.argv[1])
a, demands = values[: ROWS * INPUTS].reshape(ROWS, INPUTS), values[ROWS * INPUTS :].reshape(-1, ROWS)
solver, some = minpeak.Solver(a), list(demands[:200])
cost, bounds = -np.eye(INPUTS + 1)[INPUTS], [(-1.0, 1.0)] * INPUTS + [(0.0, np.inf)]
equations, zeros = [np.column_stack([a, -demand]) for demand in some], np.zeros(ROWS)


def by_linprog() -> list[float]:
    """Maximises λ with A w = λ y and w in its box, which is linprog's quickest form."""
    return [-1 / linprog(cost, A_eq=matrix, b_eq=zeros, bounds=bounds).fun for matrix in equations]


np.testing.assert_allclose(by_linprog(), solver.solve(demands[: len(some)]).peak, rtol=1e-7)
batch = min(timeit.repeat(lambda: solver.solve(demands), number=1, repeat=15))
own = min(timeit.repeat(lambda: [solver.solve(demand).x for demand in some], number=1, repeat=200)) / len(some)
other = min(timeit.repeat(by_linprog, number=1, repeat=3)) / len(some)
print(1e9 * batch, 1e9 * own, 1e9 * other)
