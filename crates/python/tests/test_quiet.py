"""The quiet answer, matrices that change, rotors, and pickled solutions."""

import pickle
from pathlib import Path

import minpeak
import numpy as np
import pytest

RANDOM = np.random.default_rng(0)
A = RANDOM.normal(size=(3, 7))
DEMANDS = RANDOM.normal(size=(200, 3))
ATTRIBUTES = ["x", "met", "peak", "lower_bound", "dual", "status", "fraction", "balanced", "dependent_rows"]


def test_a_free_peak_gives_the_pseudo_inverse_weighted_by_the_ranges():
    ranges = np.arange(1.0, 8.0) * 10
    solution = minpeak.Solver(A, lower=-ranges, upper=ranges, free_peak=1).solve(DEMANDS)
    np.testing.assert_allclose(solution.x, DEMANDS @ np.linalg.pinv(A * ranges).T * ranges, atol=1e-12)


def test_the_lower_bound_is_the_least_peak_and_the_peak_is_within_its_margin():
    least = minpeak.Solver(A).solve(DEMANDS)
    solver = minpeak.Solver(A, margin=0.05)
    quiet = solver.solve(DEMANDS, dual=False)
    np.testing.assert_allclose([least.lower_bound, quiet.lower_bound], [least.peak] * 2, rtol=1e-12)
    assert (quiet.peak <= 1.05 * least.peak + 1e-12).all() and (quiet.x**2).sum() < 0.95 * (least.x**2).sum()
    one = solver.solve(DEMANDS[0])
    assert one.lower_bound == pytest.approx(least.peak[0]) and solver.check(DEMANDS[0], one)


@pytest.mark.parametrize("method", ["table", "simplex"])
def test_a_pickle_and_a_failure_keep_the_keys(method):
    solver = minpeak.Solver(A, margin=0.05, free_peak=0.5, method=method)
    for copy in [pickle.loads(pickle.dumps(solver)), solver.with_input_failed(0)]:
        assert (copy.margin, copy.free_peak) == (0.05, 0.5)
    with pytest.raises(TypeError, match="`margin` must be a number"):
        minpeak.Solver(A, margin="much")
    with pytest.raises(ValueError, match="`free_peak` is -1"):
        minpeak.Solver(A, free_peak=-1)


def test_a_batch_takes_a_matrix_for_each_demand():
    matrices = A + 0.2 * np.random.default_rng(1).normal(size=(200, 3, 7))
    solver = minpeak.Solver(A, margin=0.05)
    batch = solver.solve(DEMANDS, matrices=np.asfortranarray(matrices))
    singles = [minpeak.Solver(a, margin=0.05).solve(y).x for a, y in zip(matrices, DEMANDS, strict=True)]
    np.testing.assert_allclose(batch.x, singles, atol=1e-9)
    np.testing.assert_allclose(batch.met, DEMANDS, atol=1e-9)

    matrices[150, 1, 2] = np.inf
    with pytest.raises(ValueError, match=r"matrices\[150\]: `a`, row 2, column 3"):
        solver.solve(DEMANDS, matrices=matrices)
    with pytest.raises(ValueError, match=r"\[200, 7, 3\], but needs \[200, 3, 7\]"):
        solver.solve(DEMANDS, matrices=matrices.transpose(0, 2, 1))
    with pytest.raises(ValueError, match="for one, use a tracker"):
        solver.solve(DEMANDS[0], matrices=A)


def test_rotors_keep_their_one_way_limits_and_their_names():
    positions, drag = [[1, 1, 0], [-1, 1, 0], [-1, -1, 0], [1, -1, 0]], [0.1, -0.1, 0.1, -0.1]
    solver = minpeak.Solver.from_rotors(positions, drag, upper=8, priorities=[["tx", "ty"]])
    assert (solver.a == minpeak.rotors(positions, drag)).all() and solver.outputs == ["tx", "ty", "tz", "fz"]
    assert list(solver.solve([0, 0, 0, -4]).x) == [0] * 4
    down = minpeak.Solver.from_rotors(positions, drag, directions=[[0, 0, -1]] * 4, axes=["fz"], lower=0.5, upper=2)
    assert list(down.solve([-4]).x) == [1] * 4 and list(down.lower) == [0.5] * 4


def saturating():
    return minpeak.Solver([[1, -1, 0], [1, 1, 1]], lower=0, priorities=[["y1"]], margin=0.05)


@pytest.mark.parametrize("demand", [[0.5, 1], [0.5, 9], [[0.5, 1], [0.5, 9]], np.empty((0, 2))])
@pytest.mark.parametrize("solver", [saturating(), minpeak.Solver([[1, 1], [2, 2]])])
def test_a_pickled_solution_stays_a_solution(solver, demand):
    solution = solver.solve(demand)
    copy = pickle.loads(pickle.dumps(solution))
    assert isinstance(copy, minpeak.Solution) and repr(copy) == repr(solution)
    for name in ATTRIBUTES:
        np.testing.assert_array_equal(getattr(copy, name), getattr(solution, name))
    assert np.ndim(demand) == 2 or solver.check(demand, copy)


def test_stored_solutions_open_and_a_damaged_one_says_so():
    one, many = pickle.loads((Path(__file__).parent / "solutions-1.pickle").read_bytes())
    assert saturating().check([0.5, 9], one) and list(many.status) == ["optimal", "saturated"]
    np.testing.assert_allclose(many.x[1], one.x)
    with pytest.raises(ValueError, match="damaged"):
        minpeak.Solution._one(b"\x01\x02", 3, 2)
