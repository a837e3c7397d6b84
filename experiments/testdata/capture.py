"""Saves the arrays of FOLDER/lab.npz again: as SciPy's MAT-files, among arrays that nothing asks for, and as text for Octave."""

import os
import sys

import numpy as np
import scipy.io

os.chdir(sys.argv[1])
lab = dict(np.load("lab.npz"))
for name, array in lab.items():
    np.savetxt(f"{name}.txt", array)
lab |= {"llr": lab["llr"].astype(float), "messages": lab["messages"].astype(np.uint8), "iq": lab["llr"] * 1j, "setup": {"n": 32}}
scipy.io.savemat("scipy5.mat", lab)
scipy.io.savemat("scipy7.mat", lab, do_compression=True)
np.savez_compressed("cluttered.npz", **lab)
