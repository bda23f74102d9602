"""Soft priorities and the effort, against SciPy's bounded least squares."""

import pickle

import minpeak
import numpy as np
import pandas as pd
import pytest
from scipy.optimize import lsq_linear

A = np.random.default_rng(1).normal(size=(3, 7))


def by_scipy(a, demand, v, w, preferred, lower=-1, upper=1):
    stacked = np.vstack([v[:, None] * a, np.diag(w)])
    return lsq_linear(stacked, np.r_[v * demand, w * preferred], (lower, upper), method="bvls", tol=1e-14).x


def test_a_tracker_follows_a_new_matrix_limits_weights_and_preferred_point_on_each_tick():
    random = np.random.default_rng(2)
    tracker = minpeak.Solver(A, soft=True).tracker()
    for _ in range(100):
        a, demand = A + 0.1 * random.normal(size=A.shape), 3 * random.normal(size=3)
        v, w, preferred, upper = (random.uniform(*ends) for ends in [(5, 50, 3), (0.5, 2, 7), (-2, 2, 7), (0.2, 1, 7)])
        tracker.set_matrix(a)
        tracker.set_limits(-1, upper)
        tracker.set_weights(v, w)
        tracker.set_preferred(preferred)
        found = tracker.solve(demand)
        assert np.allclose(found.x, by_scipy(a, demand, v, w, preferred, upper=upper), atol=1e-8)
        assert tracker.check(demand, found) and np.array_equal(tracker.x, found.x)


def test_a_batch_gives_the_weighted_least_squares_with_the_default_weights():
    solver = minpeak.Solver(A, soft=True, priorities=[["y2"]])
    assert solver.soft and solver.method == "newton" and solver.prefer is None and solver.cost is None
    assert np.allclose(solver.output_weights, np.array([100, 1000, 100]) / (2 * abs(A).sum(axis=1)))
    demands = 3 * np.random.default_rng(3).normal(size=(50, 3))
    found = solver.solve(demands)
    expected = [by_scipy(A, demand, solver.output_weights, solver.input_weights, 0) for demand in demands]
    assert np.allclose(found.x, expected, atol=1e-8) and set(found.status) == {"optimal", "saturated"}
    assert np.allclose(found.dual, solver.output_weights**2 * (demands - found.met), atol=1e-6)


@pytest.mark.parametrize("keys", [{"output_weights": 20}, {}, {"method": "simplex"}])
def test_pickles_and_files_keep_the_keys(keys, tmp_path):
    solver = minpeak.Solver(A, input_weights=np.arange(1, 8), prefer=0.25, cost=2, **keys)
    copies = [pickle.loads(pickle.dumps(solver))]
    if solver.method != "simplex":
        solver.save(tmp_path / "stored.mpt")
        copies.append(minpeak.Solver.load(tmp_path / "stored.mpt"))
    solution = pickle.loads(pickle.dumps(solver.solve([1, 0, 1])))
    for copy in copies:
        assert (copy.soft, copy.free_peak) == (solver.soft, 0 if solver.soft else 1)
        assert copy.cost.tolist() == [2] * 7 and copy.check([1, 0, 1], solution)


def test_bad_keys_are_refused_with_their_place():
    for keys, message in [
        ({"output_weights": [1, -1, 1]}, "`output_weights`, entry 2"),
        ({"cost": [1, 2]}, "`cost` has 2 entries"),
        ({"soft": True, "upper": np.inf}, "`output_weights` must be given, since input 1"),
        ({"outputs": list("abc"), "output_weights": pd.Series([1, 2, 3], list("bac"))}, "`output_weights`: entry"),
    ]:
        with pytest.raises(ValueError, match=message):
            minpeak.Solver(A, **keys)
    with pytest.raises(TypeError, match="`soft` must be True or False"):
        minpeak.Solver(A, soft="yes")
    with pytest.raises(ValueError, match="`input_weights` is empty"):
        minpeak.Solver(A, soft=True).tracker().set_weights(input_weights=[])
    with pytest.warns(UserWarning, match="x does not depend on `margin`"):
        minpeak.Solver(A, soft=True, margin=0.1)
