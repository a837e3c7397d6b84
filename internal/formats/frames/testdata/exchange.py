"""Check the frame files in one folder with NumPy, and fill another with NumPy's own."""

import sys
from pathlib import Path

import numpy as np

ours, theirs = map(Path, sys.argv[1:])
values = np.array([[1.5, -2.25, 0, 4], [-0.5, 10, 3, -7], [8, 0.125, -1, 2]], "f4")
bits = np.array([[1, 0, 1, 1], [0, 0, 1, 1], [0, 1, 0, 0]], "u1")
counts = np.array([[1], [300], [2_000_000]], "i4")

for name, want in {"values": values, "bits": bits, "counts": counts}.items():
    np.testing.assert_array_equal(np.load(ours / f"{name}.npy"), want, strict=True)
    raw = np.fromfile(ours / f"{name}.f32", "<f4")
    np.testing.assert_array_equal(raw, want.ravel())
    for extension, delimiter in {"csv": ",", "tsv": "\t", "txt": " "}.items():
        path = ours / f"{name}.{extension}"
        got = np.loadtxt(path, want.dtype, delimiter=delimiter, ndmin=2)
        np.testing.assert_array_equal(got, want)

for name, array, types in [
    ("values", values, ["f2", "f4", "f8"]),
    ("integers", values, ["i1", "i2", "i4", "i8"]),
    ("bits", bits, ["b1", "u1", "u2", "u4", "u8"]),
]:
    for code in types:
        for ending, mark in {"little": "<", "big": ">"}.items():
            stem, typed = f"{name}-{code}-{ending}", array.astype(mark + code)
            np.save(theirs / f"{stem}-c.npy", typed)
            np.save(theirs / f"{stem}-fortran.npy", np.asfortranarray(typed))

with open(theirs / "values-version-3.npy", "wb") as file:
    np.lib.format.write_array(file, values, version=(3, 0))
np.savetxt(theirs / "values.txt", values, header="LLRs")
values.tofile(theirs / "values.raw")
