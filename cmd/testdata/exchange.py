"""Drive polarforge as a Python user would, and compare with PyTorch and onnxruntime."""

import csv
import json
import os
import subprocess
import sys
from itertools import pairwise
from pathlib import Path
from typing import Any

import numpy as np
import onnxruntime
import torch
from numpy.typing import NDArray
from safetensors.numpy import load_file
from safetensors.torch import save_file
from scipy.io import loadmat
from torch import nn

Array = NDArray[Any]
N, K, FRAMES = 16, 8, 1000
MODELS = {
    "mlp": "{type: mlp, hidden: [24, 12]}",
    "lstm": "{type: lstm, units: 12}",
    "neural-bp": "{type: neural-bp, iterations: 3, early_stop: false}",
    "nsc": "{type: nsc, partition: 8, hidden: [12]}",
}


class Network(nn.Module):
    """Dense layers of the given widths, after an LSTM if asked."""

    def __init__(self, widths: list[int], lstm: bool = False) -> None:
        super().__init__()
        self.lstm = nn.LSTM(1, widths[0], batch_first=True) if lstm else None
        self.layers = nn.ModuleList(nn.Linear(a, b) for a, b in pairwise(widths))

    def load(self, tensors: dict[str, Array], prefix: str = "") -> "Network":
        self.load_state_dict(
            {
                name.removeprefix(prefix): torch.from_numpy(tensor)
                for name, tensor in tensors.items()
                if name.startswith(prefix)
            }
        )
        return self

    def logits(self, frames: Array) -> Array:
        x = torch.from_numpy(frames)
        if self.lstm is not None:
            x = self.lstm(x.unsqueeze(2))[0][:, -1]
        for i, layer in enumerate(self.layers):
            x = layer(x.relu() if i else x)
        return x.detach().numpy()


def polarforge(command: str) -> None:
    done = subprocess.run(
        ["polarforge", *command.split()], capture_output=True, text=True, check=False
    )
    assert done.returncode == 0, f"{command}: {done.stderr}"


def train(name: str) -> dict[str, Array]:
    """Train a model, and return its tensors, which every format must hold alike."""
    Path(f"{name}.yaml").write_text(
        f"code: {{n: {N}, k: {K}}}\nmodel: {MODELS[name]}\n"
        "train: {steps: 100, batch: 32}\n"
        "evaluate: {ebn0_db: 3, max_frames: 100, baselines: [sc]}\n"
    )
    polarforge(f"train {name}.yaml")
    for extension in ["safetensors", "npz", "mat", "json", "onnx"]:
        polarforge(f"export runs/{name} --out {name}.{extension}")
    tensors = load_file(f"{name}.safetensors")
    npz, mat = np.load(f"{name}.npz"), loadmat(f"{name}.mat")
    text = json.loads(Path(f"{name}.json").read_text())["tensors"]
    for key, tensor in tensors.items():
        assert np.array_equal(npz[key], tensor), key
        assert np.array_equal(mat[key.replace(".", "_")], np.atleast_2d(tensor)), key
        assert np.array_equal(np.float32(text[key]["data"]).ravel(), tensor.ravel())
    return tensors


def run_onnx(path: Path, frames: Array) -> Array:
    options = onnxruntime.SessionOptions()
    options.intra_op_num_threads = 1
    session = onnxruntime.InferenceSession(path, options, ["CPUExecutionProvider"])
    return np.asarray(session.run(None, {"input": frames})[0])


def check_decode(source: str, values: str, logits: Array) -> None:
    """The command gives these logits, and each decision that rounding cannot turn."""
    polarforge(f"decode {source} --in y.npy --values {values} --out m.npy --soft s.npy")
    np.testing.assert_allclose(-np.load("s.npy"), logits, rtol=1e-4, atol=1e-4)
    assert (abs(logits[(logits > 0) != np.load("m.npy")]) < 1e-4).all(), source


def measure(**arrays: Any) -> list[int]:
    """Return the bit errors of the MLP and of SC on captured frames."""
    (unit,) = arrays
    np.savez(f"{unit}.npz", messages=messages, **arrays)
    polarforge(f"evaluate runs/mlp --out {unit} --set evaluate.data={unit}.npz" + ALL)
    with Path(unit, "results.csv").open() as file:
        return [int(row["bit_errors"]) for row in csv.DictReader(file)]


ALL = " --set evaluate.min_frame_errors=0 --set evaluate.max_frames=1e6"
os.chdir(sys.argv[1])
torch.set_num_threads(1)
torch.manual_seed(1)
random = np.random.default_rng(1)
variance = 10**-0.3  # at 3 dB and rate 1/2
messages = random.integers(2, size=(FRAMES, K))
np.save("messages.npy", messages)
polarforge("encode mlp-16-8 --in messages.npy --out x.npy")
noise = random.normal(scale=variance**0.5, size=(FRAMES, N))
y = (1 - 2.0 * np.load("x.npy") + noise).astype(np.float32)
np.save("y.npy", y)

networks = {"mlp": Network([N, 24, 12, K]), "lstm": Network([12, K], lstm=True)}
for name, network in networks.items():
    check_decode(f"runs/{name}", "received", network.load(train(name)).logits(y))
    check_decode(f"runs/{name}", "received", run_onnx(Path(f"{name}.onnx"), y))
    print(name)

train("neural-bp")
check_decode("runs/neural-bp", "llr", run_onnx(Path("neural-bp.onnx"), y))
print("neural-bp")

tensors = train("nsc")
for part in range(2):
    width = tensors[f"parts.{part}.layers.0.weight"].shape[1]
    inputs = np.ascontiguousarray(y[:, :width])
    wanted = Network([width, 12, 8]).load(tensors, f"parts.{part}.").logits(inputs)
    got = run_onnx(Path(f"nsc.part{part}.onnx"), inputs)
    np.testing.assert_allclose(got, wanted, rtol=1e-4, atol=1e-4)
print("nsc")

foreign = Network([12, K], lstm=True)
save_file(foreign.state_dict(), "torch.safetensors")
polarforge("import lstm.yaml --weights torch.safetensors --out imported.safetensors")
check_decode("imported.safetensors", "received", foreign.logits(y))
print("import")

errors = ((networks["mlp"].logits(y) > 0) != messages).sum()
received, llr = measure(received=y), measure(llr=2 * y.astype(float) / variance)
assert np.allclose(received, llr, atol=2) and abs(received[0] - errors) <= 2, received
print("captured")
