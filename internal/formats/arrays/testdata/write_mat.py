"""Writes MAT-files with SciPy into the given folder."""

import sys

import numpy as np
import scipy.io
import scipy.sparse

whole = np.array([[1, -2, 3], [4, 5, -6]])
variables = {
    "about": "from the lab",
    "settings": {"n": 8},
    "cells": np.array([1, "two"], dtype=object),
    "thin": scipy.sparse.csc_matrix(np.eye(3)),
    "x": np.array([[0.5, -2, 3], [4, 5.25, -6]]),
    "singles": whole.astype(np.float32),
    "bytes": whole.astype(np.int8),
    "longs": whole.astype(np.int64),
    "flags": whole > 0,
    "iq": np.array([[1 + 2j, 3 - 4j], [5, 7 + 8j]]),
    "cube": whole.reshape(2, 1, 3),
    "level": 2.5,
    "empty": np.zeros((0, 0)),
}
scipy.io.savemat(f"{sys.argv[1]}/plain.mat", variables)
scipy.io.savemat(f"{sys.argv[1]}/compressed.mat", variables, do_compression=True)
