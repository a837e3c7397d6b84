"""Answers each NAME.case in a folder with weighted min-sum BP under autograd."""

import json
import math
import sys
from pathlib import Path
from typing import Any

import torch
from safetensors import safe_open
from safetensors.torch import load_file, save_file
from torch import Tensor

FROZEN = 1e22
RIGHT, LEFT = 0, 1


class Graph:
    """The factor graph of a polar transform. Messages are [frames, n]."""

    def __init__(self, prior: Tensor, weights: Tensor, options: dict[str, Any]) -> None:
        self.weights, self.options = weights, options
        self.spans = [1 << stage for stage in range(prior.shape[1].bit_length() - 1)]
        self.left = [torch.zeros_like(prior)] * (len(self.spans) + 1)
        self.right = [prior, *self.left[1:]]

    def stage(self, iteration: int, sweep: int, stage: int) -> Tensor:
        along, against = self.right[stage], self.left[stage + 1]
        if sweep == LEFT:
            along, against = against, along
        weight = self.weights
        if self.options["PerIteration"]:
            weight = weight[iteration]
        if self.options["Sharing"] != "global":
            weight = weight[sweep, stage]

        positions = torch.arange(along.shape[1])
        lower = positions & self.spans[stage] != 0
        partner = positions ^ self.spans[stage]
        a = torch.where(lower, along[:, partner], along)
        b = torch.where(lower, against[:, partner], (along + against)[:, partner])
        # At a tie b gets the gradient, which torch.minimum would split.
        least = torch.where(a.abs() < b.abs(), a, b).abs()
        size = (least - weight).relu() if self.options["Offset"] else weight * least
        return a.sign() * b.sign() * size + lower * along

    def sweep_right(self, iteration: int) -> None:
        for stage in range(len(self.spans)):
            self.right[stage + 1] = self.stage(iteration, RIGHT, stage)

    def sweep_left(self, iteration: int) -> None:
        for stage in reversed(range(len(self.spans))):
            self.left[stage] = self.stage(iteration, LEFT, stage)

    def detach(self) -> None:
        self.left = [column.detach() for column in self.left]
        self.right = [column.detach() for column in self.right]


def decode(case: dict[str, Any], learned: dict[str, Tensor]) -> list[Tensor]:
    """Returns the message's LLRs after each iteration."""
    code, options, source = case["code"], case["options"], case.get("source")
    llr, info = learned["llr"], torch.tensor(code["info_set"])
    if code["bit_reversed"]:
        digits = code["n"].bit_length() - 1
        llr = llr[:, [int(f"{i:0{digits}b}"[::-1], 2) for i in range(code["n"])]]
    frozen = torch.full_like(llr, FROZEN).index_fill(1, info, 0)
    channel = Graph(frozen, learned["alpha" if source else "weights"], options)
    graphs = [channel]
    if source:
        prior = math.log((1 - source["p"]) / source["p"])
        priors = llr.new_full((len(llr), source["n"]), prior)
        graphs.append(Graph(priors, learned["beta"], options))
        graphs[1].spans.reverse()

    outputs = []
    for iteration in range(options["Iterations"]):
        for graph in graphs:
            if not options["FullGradient"]:
                graph.detach()
        if source:
            compression, kept = graphs[1], torch.tensor(source["kept"])
            channel.sweep_right(iteration)
            compression.sweep_right(iteration)
            channel.left[-1] = llr.index_add(1, info, compression.right[-1][:, kept])
            carried = (llr + channel.right[-1])[:, info]
            compression.left[-1] = torch.zeros_like(priors).index_add(1, kept, carried)
            channel.sweep_left(iteration)
            compression.sweep_left(iteration)
            outputs.append(compression.left[0] + compression.right[0])
        elif code["systematic"]:
            channel.left[-1] = llr
            channel.sweep_left(iteration)
            channel.sweep_right(iteration)
            outputs.append((llr + channel.right[-1])[:, info])
        else:
            channel.left[-1] = llr
            channel.sweep_right(iteration)
            channel.sweep_left(iteration)
            outputs.append(channel.left[0][:, info])
    return outputs


def answer(path: Path) -> dict[str, Tensor]:
    with safe_open(path, "pt") as file:
        case = json.loads(file.metadata()["case"])
    learned = {name: t.requires_grad_() for name, t in load_file(path).items()}
    targets = learned.pop("targets").detach()
    outputs = decode(case, learned)
    logits = -torch.stack(outputs[-1:] if case["options"]["FullGradient"] else outputs)
    loss = torch.nn.functional.binary_cross_entropy_with_logits(
        logits, targets.expand_as(logits)
    )
    gradients = torch.autograd.grad(loss, list(learned.values()))
    named = {f"gradient.{name}": g for name, g in zip(learned, gradients)}
    return {"loss": loss.reshape(1), "output": logits[-1], **named}


torch.set_num_threads(1)
for posed in Path(sys.argv[1]).glob("*.case"):
    results = {name: t.detach().contiguous() for name, t in answer(posed).items()}
    save_file(results, posed.with_suffix(".answer"))
