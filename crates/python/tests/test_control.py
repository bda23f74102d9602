"""Fair saturation, rate limits, unlimited inputs and the tracker."""

import pickle

import minpeak
import numpy as np
import pandas as pd
import pytest

PAIR = {"a": [[1, -1], [1, 1]], "lower": 0, "upper": 4, "outputs": ["roll", "lift"]}


def test_the_outputs_met_are_reported_and_proved():
    solver = minpeak.Solver(**PAIR, priorities=[["roll"]])
    one = solver.solve([2, 8])
    assert (one.status, list(one.met), one.fraction) == ("saturated", [2, 6], 0.75)
    assert solver.check([2, 8], one) and not solver.check([-2, 8], one)
    many = solver.solve([[2, 4], [2, 8], [1, -1]])
    assert many.met.tolist() == [[2, 4], [2, 6], [0, 0]]
    plain = minpeak.Solver(**PAIR).solve([[2, 8], [1, -1]]).met
    assert np.allclose(plain[0], [2, 8]) and np.isnan(plain[1]).all()


def test_a_long_batch_is_one_run_of_ticks():
    solver = minpeak.Solver([[1]], lower=0, upper=1e6, max_step=1)
    assert np.allclose(solver.solve(np.full((150_000, 1), 1e6)).x[:, 0], np.arange(1, 150_001))


def test_a_tracker_keeps_its_pace_its_changes_and_its_last_x():
    tracker = minpeak.Solver(**PAIR, max_step=1).tracker()
    assert [tracker.solve([0, 6]).x[0] for _ in range(4)] == [1, 2, 3, 3]
    with pytest.raises(ValueError, match="not a finite"):
        tracker.solve([np.nan, 6])
    assert list(tracker.x) == [3, 3]
    tracker.set_limits(0, [4, 1])
    solution = tracker.solve([0, 6])
    assert list(solution.x) == [2, 1] and tracker.check([0, 6], solution)
    tracker.reset([2, 2])
    tracker.set_matrix([[1, -1], [2, 2]])
    assert np.allclose(tracker.solve(pd.Series({"lift": 6, "roll": 0})).x, 1.5)
    tracker.reset()
    assert list(tracker.x) == [0, 0]


@pytest.mark.parametrize("method", ["table", "simplex"])
def test_a_pickle_a_file_and_a_failure_keep_the_keys(method, tmp_path):
    keys = {
        "priorities": [["y1"]],
        "floating": ["y2"],
        "rest": [0.1, 0],
        "max_step": 0.5,
        "neutrals": [[0, 1, 2, 3, 4]],
    }
    solver = minpeak.Solver(minpeak.converter(5), upper=[1, 1, 1, 1, np.inf], method=method, **keys)
    copies = [pickle.loads(pickle.dumps(solver)), solver.with_input_derated(0, 1)]
    if method == "table":
        solver.save(tmp_path / "star.mpt")
        copies.append(minpeak.Solver.load(tmp_path / "star.mpt"))
        assert minpeak.Solver.load(tmp_path / "star.mpt", max_step=2).max_step[0] == 2
    for copy in copies:
        assert (copy.priorities, copy.floating, copy.neutrals) == ([["y1"]], ["y2"], keys["neutrals"])
        assert list(copy.rest) == [0.1, 0] and list(copy.max_step) == [0.5] * 5
        assert np.array_equal(copy.solve([3, 1]).x, solver.solve([3, 1]).x)


def test_a_chebyshev_fit_of_a_cubic_leaves_a_quarter():
    points = np.cos(np.linspace(0, np.pi, 61))
    limits = np.append(np.ones(61), [np.inf] * 3)
    fit = minpeak.Solver(np.c_[np.eye(61), np.vander(points, 3)], lower=-limits, upper=limits).solve(points**3)
    assert fit.status == "optimal" and fit.peak == pytest.approx(0.25, abs=1e-12)
    assert np.allclose(fit.x[61:], [0, 0.75, 0])


def test_bad_keys_are_named():
    with pytest.raises(ValueError, match='`priorities`: there is no output "yaw"'):
        minpeak.Solver(**PAIR, priorities=[["yaw"]])
    with pytest.raises(TypeError, match="`priorities` must be a list of groups"):
        minpeak.Solver(**PAIR, priorities=["roll"])
    with pytest.raises(ValueError, match="`max_step` is -1"):
        minpeak.Solver(**PAIR, max_step=-1)
    with pytest.raises(ValueError, match="`rest`: entry"):
        minpeak.Solver(**PAIR, rest=pd.Series({"lift": 4, "roll": 0}))


def test_dependent_rows_are_named():
    assert minpeak.Solver([[1, 1], [2, 2]]).solve([1, 2.001]).dependent_rows == [0, 1]
