"""Writes this folder's samples with the tools that users have. Each holds the matrix `CLEAN` of ../reading.

It needs octave-cli, soffice, and from PyPI: odfpy openpyxl pandas pyyaml scipy xlsxwriter.
"""

import datetime
import json
import subprocess
from pathlib import Path

import numpy as np
import openpyxl
import pandas as pd
import xlsxwriter
import yaml
from scipy import io, sparse

A = np.array([[1.5, -2.0, 0.25], [3.0, 0.0, -4.0]])

np.save("c-order.npy", A)
np.save("fortran-order.npy", np.asfortranarray(A))
np.save("big-endian-f32.npy", A.astype(">f4"))
np.save("times-four-i16.npy", (4 * A).astype(np.int16))
np.save("vector.npy", A[0])
np.save("complex.npy", A * 1j)
C = np.array([[1.5 + 2j, -3], [-0.25j, 4 - 1j]])
np.save("complex-fortran-c8.npy", np.asfortranarray(C.astype(">c8")))
io.savemat("complex.mat", {"C": C, "sparse": sparse.csc_matrix(C), "adjoint": C.conj().T, "turned": C.T})
pd.DataFrame([["1.5+2i", -3], ["-0.25i", "4-i"]], columns=["p", "q"]).to_excel("complex.xlsx", index=False)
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
save octave-text.mat A
sys.name = "two\\n# name: lines"; sys.inner.A = A; sys.gain = 2; list = {1, A}; many(1).A = 0; many(2).A = A;
S = sparse(A); D = diag([2 3]); R = 1:2:5; L = sparse(A > 0); I = int8(4 * A); pages = cat(3, 0 * A, A);
f = @(x) x * A; tall = [9 9 9; A]; plim = [-1 2; -3 4; -Inf 6];
save octave-all.mat f sys list many S D R L I pages tall plim
save -v7 octave-all-v7.mat sys list many S D R L I pages tall plim
save -v4 octave-v4.mat A
"""
subprocess.run(["octave-cli", "--eval", SCRIPT], check=True)
io.savemat("struct-and-scalar.mat", {"sys": {"A": A}, "dt": 0.01})
io.savemat("cell-and-matrix.mat", {"c": np.array([{"A": A}], dtype=object), "L": np.eye(2)}, do_compression=True)
io.savemat("sparse-too-tall.mat", {"A": sparse.csc_matrix((11000, 11000))}, do_compression=True)
io.savemat("thirty.mat", {f"v{k}": A for k in range(1, 31)}, do_compression=True)
io.savemat("logical-sparse.mat", {"L": sparse.csc_matrix(A > 0)})
io.mmwrite("dense.mtx", A)
io.mmwrite("sparse.mtx", sparse.coo_matrix(A))
io.mmwrite("symmetric.mtx", sparse.coo_matrix(A @ A.T), symmetry="symmetric")

named = pd.DataFrame(A, index=["lift", "roll"], columns=["p", "q", "r"])
named.to_excel("pandas.xlsx", engine="openpyxl")
named.to_excel("pandas.ods", engine="odf")
pd.DataFrame(A).to_excel("pandas-numbered.xlsx", engine="xlsxwriter")
pd.DataFrame(A).to_excel("pandas-no-index.xlsx", engine="xlsxwriter", index=False)
for orient in ["split", "records", "values", "table"]:
    named.to_json(f"pandas-{orient}.json", orient=orient)

# The rows of A as demands for the outputs fx, fy and fz.
times = pd.to_datetime(["2026-01-05 10:00:00", "2026-01-05 10:00:01"])
log = pd.DataFrame({"mode": ["hover", "climb"], "FZ [N]": A[:, 2], "Time": times, "Fx": A[:, 0], "fy": A[:, 1]})
log["spare"] = [np.nan, 1.0]
log.to_csv("log.csv")
log.to_csv("log-german.csv", sep=";", decimal=",", index=False)
log.to_excel("log.xlsx", engine="openpyxl")
log.to_excel("log.ods", engine="odf", index=False)
log.to_json("log.jsonl", orient="records", lines=True, date_format="iso")
for orient in ["columns", "index", "split", "table"]:
    log.to_json(f"log-{orient}.json", orient=orient, date_format="iso")
Path("log-lists.json").write_text(json.dumps(log.astype({"Time": str}).to_dict("list")))

parameters = {"rate": 100, "gains": [1.0, 0.1, 0.0], "frame": "base_link", "tam": A.tolist()}
Path("ros.yaml").write_text(yaml.dump({"/**": {"ros__parameters": parameters}}))

book = openpyxl.Workbook()
book.active.title = "Notes"
book.active["A1"] = "Measured on the rig"
sheet = book.create_sheet("Wing (new)")
sheet["B2"] = "Allocation"
for row, cells in enumerate([["axis", "p", "q", "r"], ["lift", "=3/2", -2, "=SQRT(1/16)"], ["roll", 3, 0, "-4"]], 4):
    for column, value in enumerate(cells, 2):
        sheet.cell(row, column, value)
sheet["C5"].comment = openpyxl.comments.Comment("7 in the old one", "")
book.save("openpyxl.xlsx")
sheet["C6"] = "=2*C5"
sheet["H5"], sheet["H6"] = 7, 8
book.create_sheet("Errors").append([1, "=1/0", 3])
book.create_sheet("Dates").append([datetime.date(2026, 1, 2), 1, 0])
scaled = book.create_sheet("Small")
scaled["A1"], scaled["B1"], scaled["A3"], scaled["B3"] = "Scale", 0.001, 1, 2
repeats = book.create_sheet("Repeats")
for _ in range(3):
    repeats.append([1, 1, 1, 2])
book.save("uncomputed.xlsx")
for ending in ["xlsx", "ods"]:
    subprocess.run(["soffice", "--headless", "--convert-to", ending, "--outdir", "out", "uncomputed.xlsx"], check=True)
    Path(f"out/uncomputed.{ending}").rename(f"libreoffice.{ending}")
Path("out").rmdir()
with xlsxwriter.Workbook("xlsxwriter.xlsx") as book:
    sheet = book.add_worksheet()
    sheet.write_row(0, 0, ["=3/2", -2, 0.25])
    sheet.write_row(1, 0, [3, "=1-1", -4])

named.to_json("pandas-columns.json")
pd.DataFrame(A).to_json("pandas-numbered.json")
named.to_json("pandas-index.json", orient="index")
io.savemat("twice.mat", {"A": sparse.csc_matrix(([1, 0.5, 3, -2, 0.25, -4], [0, 0, 1, 0, 0, 1], [0, 3, 4, 6]))})
subprocess.run(["octave-cli", "--eval", "R = 100:0.1:100.3; S = 0:0.3:1; save octave-ranges.mat R S"], check=True)
with xlsxwriter.Workbook("manual.xlsx") as book:
    book.set_calc_mode("manual")
    sheet = book.add_worksheet("Plain")
    sheet.write_row(0, 0, ["=3/2", -2, 0.25])
    sheet.write_row(1, 0, [3, 0, -4])
    book.add_worksheet("References").write_row(0, 0, [1, "=2*A1"])

# Each sheet has the matrix, and is named for what a spreadsheet does not show of it.
with xlsxwriter.Workbook("unseen.xlsx") as book:
    sheets = {name: book.add_worksheet(name) for name in ["Plain", "Row", "Column", "Sheet", "Merged"]}
    for sheet in sheets.values():
        sheet.write_row(1, 0, A[0])
        sheet.write_row(2, 0, A[1])
    sheets["Row"].set_row(2, options={"hidden": True})
    sheets["Column"].set_column(1, 1, options={"hidden": True})
    sheets["Sheet"].hide()
    sheets["Merged"].merge_range("A1:C1", "Allocation")
subprocess.run(["soffice", "--headless", "--convert-to", "ods", "unseen.xlsx"], check=True)

# Octave signs its text with the user and the host.
for name in ["octave-text.mat", "octave-all.mat", "octave-ranges.mat"]:
    first, rest = Path(name).read_text().split("\n", 1)
    Path(name).write_text(first.split(" <")[0] + "\n" + rest)
