"""A user's program, which touches each item that release 2 added to the module, and opens its pickles."""

import pickle
import tempfile
from pathlib import Path

import minpeak
import numpy as np

HERE = Path(__file__).parent

keys = {
    "priorities": [["roll"]],
    "floating": ["thrust"],
    "rest": [0, 1],
    "max_step": 2,
    "margin": 0.1,
    "free_peak": 0.5,
}
solver = minpeak.Solver([[1, -1], [1, 1]], lower=0, outputs=["roll", "thrust"], neutrals=None, **keys)
assert (solver.priorities, solver.floating, solver.neutrals) == ([["roll"]], ["thrust"], [])
assert (solver.rest.tolist(), solver.max_step.tolist(), solver.margin, solver.free_peak) == ([0, 1], [2, 2], 0.1, 0.5)
plain = minpeak.Solver([[1], [1]])
assert (plain.priorities, plain.floating, plain.rest, plain.max_step, plain.margin) == (None, [], None, None, 0)
assert plain.solve([0, 1]).dependent_rows == [0, 1] and plain.tracker().x is None

tracker = solver.tracker()
one = tracker.solve([0.5, 2])
assert one.status == "saturated" and np.allclose(one.met, [0.5, 1.5]) and tracker.check([0.5, 2], one)
assert one.lower_bound == 0 and one.balanced and np.allclose(tracker.x, [1, 0.5])
tracker.set_matrix([[1, 0], [0, 1]])
tracker.set_limits(0, [0.25, 1])
assert np.allclose(tracker.solve([0.5, 0.5]).x, [0.25, 0.5])
tracker.reset([0.5, 0.5])
assert tracker.x.tolist() == [0.5, 0.5]
assert np.allclose(solver.solve([[0.5, 0.5]], matrices=[np.eye(2)]).x, [[0.5, 0.5]])
assert solver.analyse(hold=["thrust"]).guaranteed_size > 0

rotors = minpeak.Solver.from_rotors([[1, 0, 0], [-1, 0, 0]], [0.1, -0.1], axes=["ty", "fz"], upper=4, priorities=[])
assert np.allclose(rotors.solve([0, 20]).x, [4, 4])
assert isinstance(minpeak.converter(5, open_phases=[0]), minpeak.ConverterMatrix)
options = {"delimiter": "comma", "decimal": "point", "header": False, "skip": 0, "encoding": "utf-8", "transpose": True}
assert minpeak.Solver.load(HERE / "quiet.csv", **options).a.shape == (3, 4)
assert minpeak.Solver.load(HERE / "quiet.mpt", margin=0.5).free_peak == 0.25
with tempfile.TemporaryDirectory() as folder:
    assert solver.codegen(folder, "drive", method="simplex") == ["drive.h", "drive.c"]

# Each is a solver, a demand, and its solution for that.
for solver, demand, solution in pickle.loads((HERE / "solvers.pickle").read_bytes()):
    found = solver.solve(demand)
    assert found.status == solution.status and solver.check(demand, solution)
    assert np.allclose(found.x, solution.x, rtol=0, atol=1e-9) and np.allclose(found.met, solution.met)
print("release 2, Python: 1 passed, 0 failed")
