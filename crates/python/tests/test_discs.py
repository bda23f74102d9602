"""Discs and complex arrays, against closed forms and the real system of the parts."""

import pickle

import minpeak
import numpy as np
import pandas as pd
import pytest

RANDOM = np.random.default_rng(1)


def normals(*shape):
    return RANDOM.normal(size=shape) + 1j * RANDOM.normal(size=shape)


A = normals(3, 8)


def assert_proved(a, demand, x, peak, dual):
    assert np.allclose(a @ x, demand) and np.abs(x).max() == pytest.approx(peak)
    assert np.vdot(dual, demand).real / np.abs(a.conj().T @ dual).sum() == pytest.approx(peak)


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize("method", ["auto", "interior", "admm"])
def test_complex_arrays_go_in_and_come_out_with_their_proof(method):
    solver = pickle.loads(pickle.dumps(minpeak.Solver(A, method=method)))
    demands = normals(5, 3)
    many = pickle.loads(pickle.dumps(solver.solve(demands)))
    assert np.array_equal(solver.a, A) and np.allclose(many.met, demands)
    for row, demand in enumerate(demands):
        assert_proved(A, demand, many.x[row], many.peak[row], many.dual[row])
        one = pickle.loads(pickle.dumps(solver.solve(demand)))
        assert_proved(A, demand, one.x, one.peak, one.dual)
        assert solver.check(demand, one)
    assert np.allclose(A @ solver.solve([1, 2, 3]).x, [1, 2, 3])


def test_a_complex_demand_makes_a_real_converter_s_inputs_phasors():
    a = minpeak.converter(5, open_phases=[0])
    real = minpeak.Solver(a, neutrals=[range(5)])
    for solver in [real, minpeak.Solver(a.astype(complex), neutrals=[range(5)])]:
        found = solver.solve([1, -1j])
        assert 1 / found.peak == pytest.approx(0.7236, abs=5e-5) and found.x[0] == 0
        assert solver.check([1, -1j], found) and solver.neutrals == [[0, 1, 2, 3, 4]]
    assert real.solve([1, 0]).x.dtype == np.float64
    with pytest.raises(TypeError, match="astype"):
        real.tracker().solve([1, -1j])


def test_limits_names_and_indices_count_whole_numbers():
    upper = np.arange(1.0, 9)
    solver = minpeak.Solver(A, upper=upper, outputs=list("pqr"), failures={"left": [0, 7]})
    assert np.array_equal(solver.upper, upper) and solver.outputs == list("pqr")
    assert solver.failures == {"left": [0, 7]} and "3 outputs, 8 inputs" in repr(solver)
    demand = normals(3)
    found = solver.with_input_failed(7).solve(pd.Series(demand[::-1], index=list("rqp")))
    assert found.x[7] == 0 and np.allclose(A @ found.x, demand)
    assert np.abs(found.x / upper).max() == pytest.approx(found.peak)
    for refused in [lambda: solver.with_input_failed(8), lambda: solver.solve(normals(6))]:
        with pytest.raises(ValueError, match="the 8 inputs|has 3 values"):
            refused()
    with pytest.raises(TypeError, match="real numbers"):
        minpeak.Solver(A, upper=1j)


def test_a_tracker_and_a_batch_take_complex_matrices():
    solver = minpeak.Solver(A)
    tracker = solver.tracker()
    matrices, demands = normals(4, 3, 8), normals(4, 3)
    many = solver.solve(demands, matrices=matrices)
    for row, (a, demand) in enumerate(zip(matrices, demands, strict=True)):
        tracker.set_matrix(a)
        one = tracker.solve(demand)
        assert_proved(a, demand, one.x, one.peak, one.dual)
        assert_proved(a, demand, many.x[row], many.peak[row], many.dual[row])
    tracker.set_limits(-2, np.full(8, 2))
    assert tracker.solve(demand).peak == pytest.approx(one.peak / 2)
    with pytest.raises(ValueError, match="shape"):
        tracker.set_matrix(normals(3, 7))


def test_a_soft_phasor_moves_one_step_toward_its_demand():
    tracker = minpeak.Solver([[1j]], output_weights=1e4, max_step=0.1).tracker()
    tracker.reset([0.5j])
    assert tracker.solve([-0.5 + 1j]).x == pytest.approx([0.1 + 0.5j]) and tracker.x == pytest.approx([0.1 + 0.5j])


def test_a_disc_has_a_round_reach_and_fails_as_one():
    solver = minpeak.Solver([[1, 0, 1, 0], [0, 1, 0, 1]], upper=[5, 5, 1, 1], discs=[[0, 1]])
    assert solver.discs == [[0, 1]] and solver.solve([4, 5]).peak == pytest.approx(1)
    analysis = solver.analyse()
    assert analysis.guaranteed_size == pytest.approx(6) and analysis.is_sampled
    assert analysis.reach([4, 5]) == pytest.approx(1)
    assert analysis.with_input_failed(0).guaranteed_size == pytest.approx(1)
    assert analysis.with_inputs_failed([2, 3]).guaranteed_size == pytest.approx(5)
    one_row = minpeak.Solver([[1, 2j]]).analyse()
    assert one_row.reach([0.6 + 0.8j]) == pytest.approx(3) and one_row.with_input_failed(1).reach([1]) == pytest.approx(
        1
    )
