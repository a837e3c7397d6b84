"""Load each safetensors file of a folder into PyTorch, and run its test vectors."""

import sys
from itertools import pairwise
from pathlib import Path

import torch
from safetensors.torch import load_file
from torch import nn
from vectors import Vectors

sys.path.append(str(Path(__file__).parents[3] / "algorithms/network/testdata"))
sys.dont_write_bytecode = True
from torch_net import Net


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


def correct(net: nn.Module, llr: torch.Tensor, code: dict) -> torch.Tensor:
    """The message's logits by a network with input: syndrome, as docs/deploying.md says."""
    n, info = code["n"], code["info_set"]
    if code["bit_reversed"]:
        llr = llr[:, [int(f"{i:0{n.bit_length() - 1}b}"[::-1], 2) for i in range(n)]]
    transform = torch.tensor([[float(j & p == p) for p in range(n)] for j in range(n)])
    checks = transform[:, [p for p in range(n) if p not in info]]
    hard, m = (llr < 0).float(), llr.abs() / llr.abs().mean(1, keepdim=True)
    outputs = net(torch.cat([2 * (m - 1), 1 - 2 * (hard @ checks % 2)], 1))
    word, sureness = (hard + (outputs > 0)) % 2, outputs.abs()
    for bits, weights in zip(word, sureness):
        syndrome = bits @ checks % 2
        flips = (checks == syndrome).all(1).nonzero()[:, 0]
        if syndrome.any() and len(flips):
            bits[flips[weights[flips].argmin()]] += 1
    sums = (torch.eye(n) if code["systematic"] else transform)[:, info[: code["k"]]]
    least = torch.where(sums > 0, sureness[:, :, None], torch.inf).amin(1)
    return (2 * (word @ sums % 2) - 1) * least


torch.set_num_threads(1)
torch.set_grad_enabled(False)
for path in Path(sys.argv[1]).glob("*.safetensors"):
    vectors = Vectors(path)
    n, k, model = vectors.inputs.shape[1], vectors.messages.shape[1], vectors.model
    syndrome = model["input"] == "syndrome"
    if syndrome:
        decoder = Net(model["layers"], 2 * n - len(vectors.code["info_set"]), n)
    elif model["type"] == "net":
        decoder = Net(model["layers"], n, k)
    else:
        decoder = Decoder(n, model.get("units", 0), model.get("hidden", []), k)
    decoder.eval().load_state_dict(load_file(path), strict=True)
    x = torch.from_numpy(vectors.inputs)
    vectors.check((correct(decoder, x, vectors.code) if syndrome else decoder(x)).numpy())
    print(path.stem)
