"""Check a .npz and a .mat file with NumPy and SciPy, and fill a folder with NumPy's own."""

import math
import sys
from pathlib import Path
from typing import Any

import numpy as np
import scipy.io  # type: ignore[import-untyped]

npz, mat = np.load(sys.argv[1], allow_pickle=False), scipy.io.loadmat(sys.argv[2])
theirs = Path(sys.argv[3])
shapes = {
    "scalar": (),
    "layers.0.bias": (3,),
    "layers.0.weight": (3, 5),
    "cube": (2, 3, 1, 4),
    "large": (150, 130),
    "none": (0, 4),
}
samples: dict[str, Any] = {
    name: np.arange(-3, math.prod(shape) - 3, dtype="f4").reshape(shape)
    for name, shape in shapes.items()
}

for name, want in samples.items():
    np.testing.assert_array_equal(npz[name], want, strict=True)
    variable = mat[name.replace(".", "_")]
    np.testing.assert_array_equal(variable, np.atleast_2d(want), strict=True)
for name, note in {"model": '{"name": "σ <b>=1+1"}', "blank": ""}.items():
    assert npz[name].shape == () and npz[name].item() == note, npz[name]
    assert "".join(mat[name]) == note, mat[name]

doubles: dict[str, Any] = {k: v.astype(">f8") for k, v in samples.items()}
fortran: dict[str, Any] = {k: v.astype("i2", order="F") for k, v in samples.items()}
np.savez(theirs / "stored.npz", note="text", **samples)
np.savez_compressed(theirs / "deflated.npz", **doubles)
np.savez(theirs / "fortran.npz", **fortran)
