"""Lets trainer.js look at the parts of the PyTorch trainer. It reads a request as JSON, and writes the answer so."""

import json
import sys
from typing import Any

import torch
from torch import Tensor

from examples import oriented
from muon import orthogonalised
from network import Network, PeriodicPadding


def forward(case: dict[str, Any]) -> dict[str, list[float]]:
    network = Network(case["graph"], torch.tensor(case["parameters"]), torch.float32)
    inputs = [torch.tensor(each["data"]).view(1, -1, each["height"], each["width"]) for each in case["inputs"]]
    outputs: dict[str, Tensor] = network(inputs, torch.tensor([case["conditions"]], dtype=torch.float32))
    return {name: output.flatten().tolist() for name, output in outputs.items()}


def orientations(may_transpose: bool) -> list[list[int]]:
    example = {"x": torch.arange(8).view(2, 2, 2), "mayTranspose": torch.tensor(may_transpose)}
    turned = [oriented(example, [{"name": "x", "shape": [2, 2, 2], "fixedChannels": [1]}], i) for i in range(8)]
    return [each["x"].flatten().tolist() for each in turned]


torch.manual_seed(1)
torch.set_num_threads(1)
matrices = [torch.randn(shape) * torch.logspace(-1, 0, shape[1]) for shape in [(16, 144), (96, 24)]]
answer = {
    "outputs": [forward(case) for case in json.load(sys.stdin)],
    "orientations": [orientations(False), orientations(True)],
    "paddingGradients": [
        torch.autograd.gradcheck(PeriodicPadding.apply, torch.randn(2, 3, *size).double().requires_grad_())
        for size in [(1, 1), (2, 1), (3, 4)]
    ],
    "singularValues": [torch.linalg.svdvals(orthogonalised(matrix)).tolist() for matrix in matrices],
}
json.dump(answer, sys.stdout)
