"""Compare each safetensors file of a folder with its .npz, .mat and .json, bit for bit."""

import json
import sys
from pathlib import Path

import numpy as np
import scipy.io
from safetensors import safe_open
from safetensors.numpy import load_file

for path in Path(sys.argv[1]).glob("*.safetensors"):
    with safe_open(path, "np") as file:
        notes = file.metadata()
    del notes["sha256"]
    want = load_file(path)
    beside = np.load(path.with_suffix(".vectors.npz"))
    want |= {name: beside[name] for name in beside if name.startswith("vectors.")}
    assert want["vectors.llr"].shape == (7, json.loads(notes["code"])["n"]), path

    npz = np.load(path.with_suffix(".npz"), allow_pickle=False)
    mat = scipy.io.loadmat(path.with_suffix(".mat"))
    text = json.loads(path.with_suffix(".json").read_text(encoding="utf-8"))
    assert set(npz) == set(want) | set(notes), path
    assert set(text["tensors"]) == set(want), path
    assert text["metadata"] == {key: json.loads(note) for key, note in notes.items()}
    for key, note in notes.items():
        assert npz[key].item() == note == mat[key].item(), (path, key)
    for name, values in want.items():
        entry = text["tensors"][name]
        for got, shape in [
            (npz[name], values.shape),
            (mat[name.replace(".", "_")], np.atleast_2d(values).shape),
            (np.array(entry["data"], "f4").reshape(entry["shape"]), values.shape),
        ]:
            assert (got.shape, got.tobytes()) == (shape, values.tobytes()), (path, name)
    print(path.stem)
