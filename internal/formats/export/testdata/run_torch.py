"""Load each safetensors file of a folder into PyTorch, and run its test vectors."""

import sys
from itertools import pairwise
from pathlib import Path

import torch
from safetensors.torch import load_file
from torch import nn
from vectors import Vectors


class Decoder(nn.Module):
    """An MLP, or an LSTM and a dense layer if units is not 0."""

    def __init__(self, n: int, units: int, hidden: list[int], k: int) -> None:
        super().__init__()
        self.lstm = nn.LSTM(1, units, batch_first=True) if units else None
        widths = pairwise([units or n, *hidden, k])
        self.layers = nn.ModuleList(nn.Linear(a, b) for a, b in widths)

    def forward(self, x: torch.Tensor) -> torch.Tensor:
        if self.lstm is not None:
            x = self.lstm(x.unsqueeze(2))[0][:, -1]
        for i, layer in enumerate(self.layers):
            x = layer(x.relu() if i else x)
        return x


torch.set_num_threads(1)
for path in Path(sys.argv[1]).glob("*.safetensors"):
    vectors = Vectors(path)
    n, k, model = vectors.inputs.shape[1], vectors.messages.shape[1], vectors.model
    decoder = Decoder(n, model.get("units", 0), model.get("hidden", []), k)
    decoder.load_state_dict(load_file(path), strict=True)
    vectors.check(decoder(torch.from_numpy(vectors.inputs)).detach().numpy())
    print(path.stem)
