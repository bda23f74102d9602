"""Writes this folder's samples with NumPy, SciPy and Octave. Each holds the matrix of formats.rs."""

import subprocess

import numpy as np
from scipy import io, sparse

A = np.array([[1.5, -2.0, 0.25], [3.0, 0.0, -4.0]])

np.save("c-order.npy", A)
np.save("fortran-order.npy", np.asfortranarray(A))
np.save("big-endian-f32.npy", A.astype(">f4"))
np.save("times-four-i16.npy", (4 * A).astype(np.int16))
np.save("vector.npy", A[0])
np.save("complex.npy", A * 1j)
np.savez("two.npz", A=A, other=A.T)
np.savez_compressed("compressed.npz", A=A)
np.savetxt("savetxt.txt", A, header="written by numpy.savetxt")
io.savemat("scipy.mat", {"title": "text", "A": A, "settings": {"gain": 1}})
others = {"sparse": sparse.csc_matrix(A), "single": A.astype("f4"), "complex": A * 1j, "cube": np.ones((2, 2, 2))}
io.savemat("scipy-compressed.mat", {"A": A, **others}, do_compression=True)
SCRIPT = """
A = [1.5 -2 0.25; 3 0 -4]; times_four = int8(4 * A);
save -v6 octave-v6.mat A
save -v7 octave-v7.mat times_four A
save -ascii octave-ascii.txt A
"""
subprocess.run(["octave-cli", "--eval", SCRIPT], check=True)
io.savemat("struct-and-scalar.mat", {"sys": {"A": A}, "dt": 0.01})
io.savemat("cell-and-matrix.mat", {"c": np.array([{"A": A}], dtype=object), "L": np.eye(2)}, do_compression=True)
io.savemat("sparse-too-tall.mat", {"A": sparse.csc_matrix((11000, 11000))}, do_compression=True)
