"""Trains a file's MLP on its batches, and writes each case's weights beside it."""

import json
import sys
from pathlib import Path
from typing import Any

import torch
from safetensors import safe_open
from safetensors.torch import load_file, save_file
from torch import Tensor, nn, optim


def make_optimizer(model: nn.Module, options: dict[str, Any]) -> optim.Optimizer:
    rule, l2 = options["Optimizer"], options["L2"]
    weights, rate = model.parameters(), rule["LearningRate"]
    if rule["Type"] == "adam":
        betas = (float(rule["Momentum"]), float(rule["Decay"]))
        if decay := options["WeightDecay"]:
            return optim.AdamW(weights, rate, betas, rule["Epsilon"], decay)
        return optim.Adam(weights, rate, betas, rule["Epsilon"], l2)
    if rule["Type"] == "rmsprop":
        return optim.RMSprop(weights, rate, rule["Decay"], rule["Epsilon"], l2)
    return optim.SGD(weights, rate, rule["Momentum"], weight_decay=l2)


@torch.no_grad()
def regularise(optimizer: optim.Optimizer, options: dict[str, Any]) -> None:
    """Applies whichever of the two penalties the optimizer has no argument for."""
    (group,) = optimizer.param_groups
    for weight in group["params"]:
        if isinstance(optimizer, optim.AdamW):
            weight.grad += options["L2"] * weight
        else:
            weight *= 1 - group["lr"] * options["WeightDecay"]


def train(tensors: dict[str, Tensor], options: dict[str, Any]) -> dict[str, Tensor]:
    inputs, targets = tensors.pop("inputs"), tensors.pop("targets")
    units, steps = len(tensors["layers.0.bias"]), len(inputs)
    hidden, last = nn.Linear(inputs.shape[2], units), nn.Linear(units, targets.shape[2])
    model = nn.ModuleDict({"layers": nn.ModuleList([hidden, last])})
    model.load_state_dict(tensors)

    optimizer = make_optimizer(model, options)
    schedule: optim.lr_scheduler.LRScheduler
    if options["Schedule"] == "cosine":
        schedule = optim.lr_scheduler.CosineAnnealingLR(optimizer, steps)
    else:
        drops = [steps * 4 // 5] if options["Schedule"] == "step" else []
        schedule = optim.lr_scheduler.MultiStepLR(optimizer, drops)

    clipped = False
    for x, y in zip(inputs, targets):
        optimizer.zero_grad()
        loss = nn.functional.binary_cross_entropy_with_logits(last(hidden(x).relu()), y)
        torch.autograd.backward(loss)
        if limit := options["Clip"]:
            clipped |= bool(nn.utils.clip_grad_norm_(model.parameters(), limit) > limit)
        regularise(optimizer, options)
        optimizer.step()
        schedule.step()
    assert clipped or not options["Clip"], "no gradient reached the limit"
    return dict(model.state_dict())


torch.set_num_threads(1)
start = Path(sys.argv[1])
with safe_open(start, "pt") as file:
    cases = json.loads(file.metadata()["cases"])
for name, case in cases.items():
    save_file(train(load_file(start), case), start.with_name(name))
