"""A user's program, which touches each released item of the Python module and opens its pickles."""

import pickle
import tempfile
from pathlib import Path

import minpeak
import numpy as np

HERE = Path(__file__).parent

a = minpeak.converter(5, [1], open_phases=[0])
assert isinstance(a, np.ndarray) and a.shape == (2, 5)
assert minpeak.converter(angles=[0, 90]).shape == (2, 2) and minpeak.__version__
assert minpeak.wheels(np.eye(3)).shape == (3, 3) and minpeak.wheel_pyramid(4, 30).shape == (3, 4)
assert minpeak.thrusters([[1, 0, 0]], [[0, 1, 0]], drag=[0], axes=["fy", "tz"]).tolist() == [[1], [1]]
assert minpeak.rotors([[1, 0, 0]], [0.1]).shape == (4, 1)

options = {"table_budget": 10**6, "expected_demands": 100, "tolerance": 1e-3, "polish": True, "saturate": True}
for method in ["auto", "table", "simplex", "interior", "admm", "seidel"]:
    solver = minpeak.Solver([[1, 1, 1]], [[1, 0, 0]], 0, 8, 0, list("pqr"), ["lift"], None, method=method, **options)
    one = solver.solve([12, 2])
    assert one.status == "optimal" and abs(one.peak - 0.625) < 1e-8 and solver.check([12, 2], one)
    many = solver.solve([[12, 2], [48, 99], [-1, 2]], dual=False)
    assert list(many.status) == ["optimal", "saturated", "infeasible"] and many.dual is None
    assert np.allclose(many.fraction, [1, 0.5, 0]) and np.isnan(many.x[2]).all() and one.dual.shape == (2,)
assert (solver.a.shape, solver.b.shape, solver.inputs, solver.outputs) == ((1, 3), (1, 3), list("pqr"), ["lift"])
assert (solver.lower[0], solver.upper[0], solver.trim[0], solver.snap_cost) == (0, 8, 0, None)
assert solver.with_input_failed(0).with_input_stuck(1, 2).with_input_derated(2, 0.5).upper.tolist() == [0, 2, 4]
assert minpeak.Solver(a, method="admm", iteration_limit=1).solve([1, 0.3]).status == "inexact"

five = minpeak.Solver.load(HERE / "five.mpt")
analysis = five.analyse(around=[0, 0])
assert five.vertices().shape == (10, 2) and abs(analysis.gain_over_pseudo_inverse - 1.2311) < 1e-4
assert np.isclose(analysis.reach(analysis.weakest_direction), analysis.guaranteed_size) and not analysis.centre.any()
assert analysis.pseudo_inverse_reach([1, 0]) >= analysis.pseudo_inverse_guaranteed_size - 1e-12
assert analysis.steepest_gain >= analysis.pseudo_inverse_steepest_gain
assert analysis.with_input_failed(0).guaranteed_size < analysis.guaranteed_size
with tempfile.TemporaryDirectory() as folder:
    five.save(Path(folder) / "again.mpt")
    names = five.codegen(folder, "drive", float="f64", language="rust", flash_budget=10**6, self_test=True)
    assert names == ["drive.rs"]

for path, error in [("missing.toml", FileNotFoundError), ("program.py", ValueError)]:
    try:
        minpeak.Solver.load(HERE / path)
    except error:
        continue
    raise AssertionError(path)

# Each is a solver, some demands, and its solution for them.
for solver, demands, solution in pickle.loads((HERE / "solvers.pickle").read_bytes()):
    found = solver.solve(demands)
    assert list(found.status) == list(solution.status)
    assert np.allclose(found.x, solution.x, atol=1e-9, equal_nan=True)
    assert np.allclose(found.fraction, solution.fraction)
print("release 1, Python: 1 passed, 0 failed")
