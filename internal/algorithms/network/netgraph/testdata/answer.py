"""Answers each NAME.case in a folder with PyTorch's loss, output and gradients, in float64."""

import json
import sys
from pathlib import Path

import torch
from safetensors import safe_open
from safetensors.torch import load_file, save_file

sys.path.append(str(Path(__file__).parents[2] / "testdata"))
sys.dont_write_bytecode = True
from torch_net import Net

torch.set_num_threads(1)
for path in Path(sys.argv[1]).glob("*.case"):
    with safe_open(path, "pt") as file:
        layers = json.loads(file.metadata()["case"])
    tensors = load_file(path)
    targets, x = tensors.pop("targets").double(), tensors.pop("x").double().requires_grad_()
    model = Net(layers, x.shape[1], targets.shape[1]).double()
    model.load_state_dict(tensors, strict=True)
    output = model(x)
    loss = torch.nn.functional.binary_cross_entropy_with_logits(output, targets)
    loss.backward()
    learned = {"x": x, **dict(model.named_parameters())}
    results = {"loss": loss.reshape(1), "output": output}
    results |= {f"gradient.{name}": value.grad for name, value in learned.items()}
    save_file({name: t.detach().contiguous() for name, t in results.items()}, path.with_suffix(".answer"))
