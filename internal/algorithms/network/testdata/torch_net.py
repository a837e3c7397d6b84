"""A list of layers, as polarforge's model.layers has it, built from PyTorch's own modules.

Vectors are [frames, features], and sequences [frames, channels, steps].
"""

import warnings
from typing import Any

import torch
from torch import Tensor, nn

warnings.filterwarnings("ignore", "Using padding='same' with even kernel")

ACTIVATIONS = {
    "relu": nn.ReLU,
    "gelu": nn.GELU,
    "tanh": nn.Tanh,
    "sigmoid": nn.Sigmoid,
    "none": nn.Identity,
}


def as_sequence(x: Tensor) -> Tensor:
    return x.unsqueeze(1) if x.dim() == 2 else x


def make(layer: dict[str, Any], x: Tensor) -> nn.Module:
    """Return the module of a layer, sized for an input like x."""
    channels = as_sequence(x).shape[1]
    if "conv" in layer:
        taps, dilation = layer.get("kernel", 3), layer.get("dilation", 1)
        return nn.Conv1d(channels, layer["conv"], taps, padding="same", dilation=dilation)
    for name, kind in {"gru": nn.GRU, "lstm": nn.LSTM}.items():
        if name in layer:
            both = layer.get("bidirectional", False)
            return kind(channels, layer[name], batch_first=True, bidirectional=both)
    if "dense" in layer:
        return nn.Linear(x[0].numel(), layer["dense"])
    if "residual" in layer:
        return nn.ModuleList(Stack(layer["residual"], x) for _ in range(layer.get("repeat", 1)))
    if "norm" in layer:
        return nn.LayerNorm(x.shape[1])
    return nn.Dropout(layer["dropout"]) if "dropout" in layer else nn.Identity()


def apply(layer: dict[str, Any], module: nn.Module, x: Tensor) -> Tensor:
    if isinstance(module, nn.Conv1d):
        x = module(as_sequence(x))
    elif isinstance(module, nn.RNNBase):
        states, last = module(as_sequence(x).transpose(1, 2))
        hidden = last[0] if isinstance(module, nn.LSTM) else last
        x = torch.cat(list(hidden), 1) if layer.get("output") == "last" else states.transpose(1, 2)
    elif isinstance(module, nn.Linear):
        x = module(x.flatten(1))
    elif isinstance(module, nn.ModuleList):
        for body in module:
            x = x + body(x).reshape(x.shape)
    else:
        x = module(x.transpose(1, -1)).transpose(1, -1)
    return ACTIVATIONS[layer.get("activation", "none")]()(x)


class Stack(nn.Sequential):
    """Layers one after the other, sized for an input like x."""

    def __init__(self, layers: list[dict[str, Any]], x: Tensor) -> None:
        super().__init__()
        self.written = layers
        for layer in layers:
            self.append(make(layer, x))
            x = apply(layer, self[-1], x)

    def forward(self, x: Tensor) -> Tensor:
        for layer, module in zip(self.written, self, strict=True):
            x = apply(layer, module, x)
        return x


class Net(nn.Module):
    """The layers and the dense head."""

    def __init__(self, layers: list[dict[str, Any]], inputs: int, outputs: int) -> None:
        super().__init__()
        self.layers = Stack([*layers, {"dense": outputs}], torch.zeros(1, inputs))

    def forward(self, x: Tensor) -> Tensor:
        return self.layers(x)
