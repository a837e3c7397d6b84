"""Saves an MLP 8-8-8-4 in several styles into a folder, and prints the files' names. All values of layer i are i + 0.5."""

import sys

import torch
from safetensors.torch import save_file
from torch import nn

layers = [nn.Linear(8, 8), nn.Linear(8, 8), nn.Linear(8, 4)]
for i, layer in enumerate(layers):
    for parameter in layer.parameters():
        nn.init.constant_(parameter, i + 0.5)
listed = nn.ModuleDict({"layers": nn.ModuleList(layers)})
for name, module, dtype in [
    ("sequential", nn.Sequential(layers[0], nn.ReLU(), layers[1], nn.ReLU(), layers[2]), torch.float32),
    ("attributes", nn.ModuleDict({"fc1": layers[0], "fc2": layers[1], "out": layers[2]}), torch.bfloat16),
    ("parallel", nn.DataParallel(listed), torch.float16),
]:
    save_file({key: tensor.to(dtype) for key, tensor in module.state_dict().items()}, f"{sys.argv[1]}/{name}.safetensors")
    print(f"{name}.safetensors")
