"""Answers each NAME.case in a folder with PyTorch's loss, output and gradients."""

import json
import sys
from pathlib import Path

import torch
from safetensors import safe_open
from safetensors.torch import load_file, save_file
from torch import nn


def answer(path: Path) -> dict[str, torch.Tensor]:
    with safe_open(path, "pt") as file:
        case = json.loads(file.metadata()["case"])
    tensors = load_file(path)
    targets, inputs = tensors.pop("targets").double(), tensors.pop("x").double()

    sizes = [case["units"] or inputs.shape[1], *case["widths"]]
    dense = nn.ModuleList(map(nn.Linear, sizes, sizes[1:]))
    model = nn.ModuleDict({"layers": dense})
    if case["units"]:
        model["lstm"] = nn.LSTM(1, case["units"], batch_first=True)
    model.double().load_state_dict(tensors)

    x = inputs.requires_grad_()
    if case["units"]:
        x = model["lstm"](x.unsqueeze(-1))[0][:, -1]
    for i, layer in enumerate(dense):
        x = layer(x.relu() if i else x)
    if case["squared"]:
        loss = nn.functional.mse_loss(x.sigmoid(), targets)
    else:
        loss = nn.functional.binary_cross_entropy_with_logits(x, targets)

    learned = {"x": inputs, **dict(model.named_parameters())}
    gradients = torch.autograd.grad(loss, list(learned.values()))
    named = {f"gradient.{name}": g.clone() for name, g in zip(learned, gradients)}
    return {"loss": loss.reshape(1), "output": x, **named}


torch.set_num_threads(1)
for posed in Path(sys.argv[1]).glob("*.case"):
    results = {name: t.detach().contiguous() for name, t in answer(posed).items()}
    save_file(results, posed.with_suffix(".answer"))
