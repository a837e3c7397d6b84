"""Check our safetensors file with the reference library, and write some of its own."""

import sys
from pathlib import Path

import torch
from safetensors import safe_open
from safetensors.torch import load_file, save_file

ours, folder = sys.argv[1], Path(sys.argv[2])
want = {
    "weight": torch.tensor([[1.0, -2.0, 0.5], [4.0, 0.0, 96.0]]),
    "step": torch.tensor(7.0),
    "none": torch.zeros(0, 3),
    "empty": torch.zeros(0),
    "bias": torch.tensor([0.25, -8.0]),
}
torch.testing.assert_close(load_file(ours), want, rtol=0, atol=0)
with safe_open(ours, "pt") as file:
    metadata = file.metadata()
assert metadata["model"] == '{"name": "σ"}', metadata
assert metadata["format_version"] == "1", metadata

save_file(want, folder / "resaved", metadata)
for name in ["float32", "float64", "bfloat16", "int64"]:
    converted = {key: value.to(getattr(torch, name)) for key, value in want.items()}
    save_file(converted, folder / name)
