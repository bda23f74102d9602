import pickle
import subprocess

import minpeak
import numpy as np
import pytest
from scipy import io


def test_load_takes_the_option_that_its_error_advises(tmp_path):
    path = tmp_path / "a.txt"
    path.write_text("1,234\t2\n3\t4\n")
    with pytest.raises(ValueError, match='decimal="point" or decimal="comma"'):
        minpeak.Solver.load(path)
    solver = minpeak.Solver.load(path, decimal="comma", transpose=True, method="simplex")
    assert pickle.loads(pickle.dumps(solver)).a.tolist() == [[1.234, 3], [2, 4]]

    path.write_text("0,1,2\n0.5,1.0,2.5\n")
    with pytest.raises(ValueError, match="header=True or header=False"):
        minpeak.Solver.load(path)
    assert minpeak.Solver.load(path, header=True).a.tolist() == [[0.5, 1, 2.5]]
    with pytest.raises(ValueError, match="`delimiter`: choose from"):
        minpeak.Solver.load(path, delimiter="pipe")


def test_what_the_reader_assumed_is_a_warning(tmp_path):
    path = tmp_path / "a.csv"
    path.write_text("Rig B\n1,2,3\n")
    with pytest.warns(UserWarning, match="line 1 was passed over as a title"):
        minpeak.Solver.load(path)


def test_scipy_reads_the_answers_that_the_command_line_writes(tmp_path):
    (tmp_path / "system.toml").write_text('a = [[1, 3]]\nlower = 0\ninputs = ["left", "Düse"]', encoding="utf-8")
    (tmp_path / "y.csv").write_text("2\n-1\n8\n")
    run = subprocess.run(["minpeak", "solve", "system.toml", "y.csv", "-o", "x.mat"], cwd=tmp_path, check=False)
    answers = io.loadmat(tmp_path / "x.mat", squeeze_me=True)
    assert (run.returncode, list(answers["status"]), list(answers["inputs"])) == (3, [0, 1, 0], ["left", "Düse"])
    np.testing.assert_array_equal(answers["x"], [[0.5, 0.5], [np.nan, np.nan], [2, 2]])
