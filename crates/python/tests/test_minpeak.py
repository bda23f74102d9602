import _thread
import multiprocessing
import pickle
import signal
import threading

import minpeak
import numpy as np
import pandas as pd
import pytest
from scipy.optimize import linprog

RANDOM = np.random.default_rng(1)


def least_peak(a, b, lower, upper, demand):
    m, n = a.shape
    rows = np.block([[np.eye(n), -upper[:, None]], [-np.eye(n), lower[:, None]], [b, np.zeros((len(b), 1))]])
    bounds = np.append(np.zeros(2 * n), demand[m:])
    result = linprog(np.eye(n + 1)[n], rows, bounds, np.c_[a, np.zeros(m)], demand[:m], bounds=(None, None))
    return result.fun if result.success else np.inf


@pytest.mark.parametrize("method", ["table", "simplex", "interior", "admm", "seidel"])
def test_every_method_matches_linprog_on_a_general_system(method):
    a, b = RANDOM.normal(size=(3, 7)), RANDOM.normal(size=(1, 7))
    lower, upper = -np.array([0, 0, 0, 0, 0, 1, 2.0]), RANDOM.uniform(0.5, 2, 7)
    demands = RANDOM.normal(size=(40, 4))
    solution = minpeak.Solver(a, b, lower, upper, method=method).solve(demands)
    expected = [least_peak(a, b, lower, upper, demand) for demand in demands]
    np.testing.assert_allclose(solution.peak, expected, rtol=1e-7)
    assert list(solution.status) == ["optimal" if np.isfinite(peak) else "infeasible" for peak in expected]


def test_one_demand_gives_scalars_and_any_array_layout_gives_the_same_rows():
    solver = minpeak.Solver(minpeak.converter(5))
    demands = RANDOM.integers(-9, 9, size=(6, 2))
    one = solver.solve(list(demands[0]))
    assert (one.status, one.x.shape, one.dual.shape, one.fraction) == ("optimal", (5,), (2,), 1.0)
    assert solver.check(demands[0], one) and one.dual @ demands[0] == pytest.approx(one.peak)
    for layout in (demands, np.asfortranarray(demands, dtype=float), demands.astype(">f4"), demands.tolist()):
        np.testing.assert_allclose(solver.solve(layout).x @ solver.a.T, demands, atol=1e-12)
    assert solver.solve(np.empty((0, 2))).x.shape == (0, 5)
    assert solver.solve(demands, dual=False).dual is None


def test_an_infeasible_demand_has_nan_inputs_and_saturation_reports_its_fraction():
    solution = minpeak.Solver([[1, 1]], lower=0, saturate=True).solve([[-1], [1], [8]])
    assert list(solution.status) == ["infeasible", "optimal", "saturated"]
    np.testing.assert_array_equal(solution.x, [[np.nan] * 2, [0.5] * 2, [1, 1]])
    np.testing.assert_array_equal(solution.fraction, [0, 1, 0.25])


@pytest.mark.parametrize(
    ("call", "error", "words"),
    [
        (lambda: minpeak.Solver([[1, np.nan]]), ValueError, "row 1, column 2"),
        (lambda: minpeak.Solver([[1, 2], [3]]), ValueError, "`a`"),
        (lambda: minpeak.Solver([["one"]]), TypeError, "real numbers"),
        (lambda: minpeak.Solver([[1]], method="magic"), ValueError, "choose from"),
        (lambda: minpeak.Solver([[1]], metod="table"), TypeError, "metod"),
        (lambda: minpeak.Solver(np.eye(2)).solve(np.ones((2, 5))), ValueError, "transpose"),
        (lambda: minpeak.Solver(np.eye(2)).solve([[1, 2], [np.inf, 0]]), ValueError, r"demand\[1\]"),
        (lambda: minpeak.Solver(np.eye(2)).solve(np.ma.array([1, 2], mask=[0, 1])), ValueError, "masked"),
        (lambda: minpeak.Solver.load("missing.mpt"), FileNotFoundError, "missing.mpt"),
        (lambda: minpeak.Solver([[1]]).save("missing/table.mpt"), FileNotFoundError, "missing"),
    ],
)
def test_bad_input_raises_a_plain_exception(call, error, words):
    with pytest.raises(error, match=words):
        call()


@pytest.mark.parametrize("method", ["table", "simplex"])
def test_a_pickled_solver_keeps_its_system_and_options(method):
    solver = minpeak.Solver([[1, 2, 1]], [[1, 0, 0]], 0, [1, 2, 3], inputs=list("abc"), method=method, saturate=True)
    copy = pickle.loads(pickle.dumps(solver))
    assert (copy.method, copy.inputs) == (method, ["a", "b", "c"])
    sent_back = pickle.loads(pickle.dumps(copy.solve([[99, 0.5]])))
    assert sent_back.status[0] == "saturated"
    np.testing.assert_array_equal(sent_back.x, solver.solve([[99, 0.5]]).x)


def test_save_load_analysis_and_codegen(tmp_path):
    minpeak.Solver(minpeak.converter(5)).save(tmp_path / "five.mpt")
    solver = minpeak.Solver.load(tmp_path / "five.mpt")
    analysis = solver.analyse()
    assert solver.vertices().shape == (10, 2)
    assert analysis.gain_over_pseudo_inverse == pytest.approx(1.2311, abs=1e-4)
    assert analysis.reach(analysis.weakest_direction) == pytest.approx(analysis.guaranteed_size)
    failed = solver.with_input_failed(0).analyse().guaranteed_size
    assert analysis.with_input_failed(0).guaranteed_size == pytest.approx(failed)
    assert solver.codegen(tmp_path, "drive") == ["drive.h", "drive.c"]
    assert "int drive_solve(const float *demand" in (tmp_path / "drive.h").read_text()
    solver.codegen(tmp_path, "drive", method="simplex")
    assert "int drive_set_matrix(" in (tmp_path / "drive.h").read_text()
    with pytest.raises(ValueError, match="`method` must be"):
        solver.codegen(tmp_path, "drive", method="admm")


def test_the_constructors_give_the_textbook_matrices():
    angles = 2 * np.pi * np.arange(5) / 5
    np.testing.assert_allclose(minpeak.converter(5), 0.4 * np.array([np.cos(angles), np.sin(angles)]), atol=1e-15)
    np.testing.assert_array_equal(minpeak.wheels(2 * np.eye(3)), np.eye(3))
    np.testing.assert_allclose(minpeak.wheel_pyramid(4, 30)[2], 0.5)
    positions, directions = RANDOM.normal(size=(4, 3)), np.eye(3)[[0, 1, 2, 2]]
    np.testing.assert_allclose(minpeak.thrusters(positions, directions)[3:].T, np.cross(positions, directions))
    np.testing.assert_array_equal(minpeak.rotors([[1, 2, 0]], [0.1]).T, [[2, -1, 0.1, 1]])


@pytest.fixture
def interruptible():
    """A process that a shell starts in the background inherits an ignored SIGINT."""
    inherited = signal.signal(signal.SIGINT, signal.default_int_handler)
    yield
    signal.signal(signal.SIGINT, inherited)


def test_another_thread_runs_during_a_batch_and_its_interrupt_is_honoured(interruptible):
    solver = minpeak.Solver(RANDOM.normal(size=(150, 600)))
    demands = RANDOM.normal(size=(100_000, 150))
    timer = threading.Timer(0.2, _thread.interrupt_main)
    with pytest.raises(KeyboardInterrupt):
        timer.start()
        solver.solve(demands)
    assert solver.solve(demands[0]).status == "optimal"


def test_an_interrupt_in_one_thread_leaves_the_answers_of_another_whole(interruptible):
    a, demands = RANDOM.normal(size=(20, 100)), RANDOM.normal(size=(100_000, 20))
    solver, done, misses = minpeak.Solver(a, method="simplex"), threading.Event(), []

    def solve_meanwhile():
        while not done.is_set():
            misses.append(abs(solver.solve(demands[:10]).x @ a.T - demands[:10]).max())

    thread = threading.Thread(target=solve_meanwhile)
    thread.start()
    try:
        for _ in range(5):
            with pytest.raises(KeyboardInterrupt):
                threading.Timer(0.1, _thread.interrupt_main).start()
                while True:
                    solver.solve(demands)
    finally:
        done.set()
        thread.join()
    assert misses and np.max(misses) < 1e-9


def everything_that_uses_threads(a):
    """A number from each call that may use several cores."""
    analysis = minpeak.Solver(a[:3], method="table").analyse()
    found = [analysis.with_input_failed(0).guaranteed_size, analysis.steepest_gain]
    return found + [minpeak.Solver(a, method=method).solve(a[:, 0]).peak for method in ["interior", "admm"]]


@pytest.mark.filterwarnings("ignore:.*fork")
@pytest.mark.skipif("fork" not in multiprocessing.get_all_start_methods(), reason="no fork here")
def test_a_forked_child_can_do_what_its_parent_did():
    a = RANDOM.normal(size=(34, 120))
    expected = everything_that_uses_threads(a)
    with multiprocessing.get_context("fork").Pool(1) as pool:
        np.testing.assert_allclose(pool.apply_async(everything_that_uses_threads, (a,)).get(60), expected)


def test_the_labels_of_a_frame_or_a_series_are_matched_to_the_outputs():
    a = pd.DataFrame([[1, 1, 0], [0, 1, 2]], index=["lift", "roll"], columns=["p", "q", "r"])
    swapped = pd.DataFrame({"Roll [Nm]": [3.0, 1.0], "lift": [1.0, -2.0]})
    for solver in [minpeak.Solver(a), minpeak.Solver(a.to_numpy(), outputs=["lift", "roll"])]:
        np.testing.assert_allclose(solver.solve(swapped).x @ solver.a.T, [[1, 3], [-2, 1]], atol=1e-12)
        one = solver.solve(swapped.iloc[0])
        assert solver.check([1, 3], one) and solver.check(swapped.iloc[0], one)
        np.testing.assert_array_equal(solver.analyse(around=swapped.iloc[0] / 10).centre, [0.1, 0.3])
        assert solver.analyse().reach(swapped.iloc[0]) == solver.analyse().reach([1, 3])
        assert solver.check([3, 1], solver.solve(pd.Series([3, 1])))


def test_a_frame_may_have_nullable_types_and_other_names_of_a_wrench():
    a = pd.DataFrame([[1, 1, 0.5], [0, 1, 2]], index=["fz", "tx"], columns=["p", "q", "r"]).convert_dtypes()
    demands = pd.DataFrame({"torque.x": [3.5, 1.0], "force.z": [1, -2]}).convert_dtypes()
    solver = minpeak.Solver(a, upper=pd.Series({"p": 1, "q": 2, "r": 3}, dtype="Int64"))
    np.testing.assert_array_equal(solver.a, [[1, 1, 0.5], [0, 1, 2]])
    np.testing.assert_allclose(solver.solve(demands).x @ solver.a.T, [[1, 3.5], [-2, 1]], atol=1e-12)
    assert solver.check([1, 3.5], solver.solve(demands.iloc[0]))
    with pytest.raises(ValueError, match=r"demand\[0\]: .* not a finite number"):
        solver.solve(demands.shift())
    with pytest.raises(TypeError, match="real numbers"):
        solver.solve(demands.astype("string"))


def test_a_known_label_out_of_place_is_refused():
    a = pd.DataFrame([[1, 1, 0], [0, 1, 2]], index=["lift", "roll"], columns=["p", "q", "r"])
    calls = [
        lambda: minpeak.Solver(a).solve(pd.DataFrame({"time": [0.0], "lift": [1.0]})),
        lambda: minpeak.Solver(a).solve(pd.DataFrame([[1, 2], [3, 4]], index=["lift", "roll"])),
        lambda: minpeak.Solver(a).solve(pd.DataFrame({"timestamp_sample": [0.0], "u": [1.0]})),
        lambda: minpeak.Solver(a).solve(pd.DataFrame({"force.x": [0.0], "force.y": [1.0]})),
        lambda: minpeak.Solver(a, outputs=["roll", "lift"]),
        lambda: minpeak.Solver(a, upper=pd.Series({"r": 1, "q": 2, "p": 3})),
        lambda: minpeak.Solver(a, b=pd.DataFrame({"q": [1], "p": [0], "r": [0]})),
    ]
    for call in calls:
        with pytest.raises(ValueError, match="is called|transpose"):
            call()


def test_an_open_phase_stays_at_zero_under_inequalities():
    a = minpeak.converter(5, open_phases=[0])
    for matrix in [a, pickle.loads(pickle.dumps(a)), 0.5 * (2 * a)]:
        solver = minpeak.Solver(matrix, [[1] * 5, [-1] * 5], method="simplex")
        solution = pickle.loads(pickle.dumps(solver)).solve([0.5, 0.85, 0, 0])
        assert solution.x[0] == 0 and solution.peak == pytest.approx(1.2495, abs=1e-4)


@pytest.mark.parametrize("method", ["table", "simplex"])
def test_ties_in_doubt_give_a_warning_with_the_remedy(method):
    a = [[1, 1, 0], [0, 2e-9, 1]]
    with pytest.warns(RuntimeWarning, match="snap"):
        assert not minpeak.Solver(a, method=method).solve([[0.1, 1]]).balanced[0]
    assert minpeak.Solver(a, snap=1e-7, method=method).solve([0.1, 1]).balanced


def peaks(solver, demands):
    return solver.solve(demands).peak


@pytest.mark.filterwarnings("ignore:.*fork")
@pytest.mark.skipif("fork" not in multiprocessing.get_all_start_methods(), reason="no fork here")
@pytest.mark.parametrize("rows", [10_000, 40_000], ids=["on the caller's thread", "shared"])
def test_a_forked_child_can_solve_batches(rows):
    solver, demands = minpeak.Solver(minpeak.converter(7, [1, 3])), RANDOM.normal(size=(rows, 4))
    expected = peaks(solver, demands)
    with multiprocessing.get_context("fork").Pool(1) as pool:
        np.testing.assert_array_equal(pool.apply_async(peaks, (solver, demands)).get(60), expected)


def test_a_sweep_runs_on_a_dask_cluster():
    from distributed import Client, LocalCluster

    solver, blocks = minpeak.Solver(minpeak.converter(7, [1, 3])), list(RANDOM.normal(size=(4, 5000, 4)))
    options = {"host": "127.0.0.1", "dashboard_address": "127.0.0.1:0", "worker_dashboard_address": "127.0.0.1:0"}
    with LocalCluster(n_workers=2, threads_per_worker=1, **options) as cluster, Client(cluster) as client:
        found = client.gather(client.map(solver.solve, blocks))
    np.testing.assert_array_equal([solution.peak for solution in found], [peaks(solver, block) for block in blocks])


def test_an_interrupt_stops_a_trackers_solve_and_leaves_its_x(interruptible):
    tracker = minpeak.Solver(RANDOM.normal(size=(700, 2800)), priorities=[], max_step=0.1).tracker()
    with pytest.raises(KeyboardInterrupt):
        threading.Timer(0.2, _thread.interrupt_main).start()
        tracker.solve(1e3 * RANDOM.normal(size=700))
    assert not tracker.x.any()
    assert tracker.solve(np.zeros(700)).status == "optimal"


def test_blocked_outputs_and_a_margin_past_the_limits_are_warned_of():
    with pytest.warns(UserWarning, match="for drift at rest blocks all or most of lift.*`floating`.*`soft`"):
        minpeak.Solver([[1, 1], [0.1, 0.1]], outputs=["lift", "drift"], priorities=[["lift"]])
    solver = minpeak.Solver([[1, 0.3]], margin=0.05)
    for solve, demand in [(solver.solve, [1.29]), (solver.solve, [[0], [1.29]]), (solver.tracker().solve, [1.29])]:
        with pytest.warns(RuntimeWarning, match="`margin` has taken x beyond its limits"):
            solve(demand)


def test_a_new_rest_is_protected_until_a_reset():
    tracker = minpeak.Solver([[1, -1], [1, 1]], lower=0, upper=4, priorities=[["y1"]]).tracker()
    tracker.set_rest([0, 6])
    np.testing.assert_allclose(tracker.solve([4, 7]).met, [2, 6])
    tracker.reset()
    np.testing.assert_allclose(tracker.solve([4, 7]).met, [4, 4])
