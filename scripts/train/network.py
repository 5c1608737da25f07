"""A graph of src/models/network/graph.ts as a PyTorch module. docs/formats.md defines the layers."""

from typing import NotRequired, TypedDict

import torch
from torch import Tensor, nn
from torch.nn import functional

Port = TypedDict("Port", {"name": str, "channels": int, "from": NotRequired[int]})
Layer = TypedDict(
    "Layer",
    {
        "kind": str,
        "from": int,
        "factor": int,
        "channels": int,
        "kernelSize": int,
        "stride": int,
        "upscale": int,
        "biased": bool,
        "gate": int,
        "add": int,
        "activation": str,
    },
    total=False,
)


class Graph(TypedDict):
    inputs: list[Port]
    outputs: list[Port]
    conditions: int
    layers: list[Layer]


class Convolution(nn.Module):
    """activation((weights * x + biases) * gate + add). The parameters lie in the order of a network's file."""

    def __init__(self, layer: Layer, inputs: int, conditions: int) -> None:
        super().__init__()
        self.layer = layer
        filters = layer["channels"] * layer.get("upscale", 1) ** 2
        self.weights = nn.Parameter(torch.zeros(filters, layer["kernelSize"] ** 2 * inputs))
        self.biases = nn.Parameter(torch.zeros(layer["channels"], conditions)) if layer.get("biased") else None

    def forward(self, x: Tensor, values: list[Tensor], conditions: Tensor) -> Tensor:
        layer = self.layer
        size = layer["kernelSize"]
        kernel = self.weights.to(x.dtype).view(-1, size, size, x.shape[1]).permute(0, 3, 1, 2)
        y = functional.conv2d(x, kernel, stride=layer.get("stride", 1))
        if layer.get("upscale", 1) > 1:
            y = functional.pixel_shuffle(y, layer["upscale"])
        if self.biases is not None:
            y = y + (conditions @ self.biases.T).to(x.dtype)[:, :, None, None]
        if "gate" in layer:
            y = y * values[layer["gate"]]
        if "add" in layer:
            y = y + values[layer["add"]]
        if layer.get("activation") == "hardSigmoid":
            return functional.hardtanh(y + 0.5, 0, 1)
        return functional.relu(y) if layer.get("activation") == "relu" else y


class PeriodicPadding(torch.autograd.Function):
    """Adds a frame of one pixel from the far sides. PyTorch's circular padding makes a step a quarter slower."""

    @staticmethod
    def forward(_: object, x: Tensor) -> Tensor:
        shape = (*x.shape[:2], x.shape[2] + 2, x.shape[3] + 2)
        padded = torch.empty(shape, dtype=x.dtype, device=x.device, memory_format=torch.channels_last)
        padded[:, :, 1:-1, 1:-1] = x
        for lines in (padded, padded.mT):
            lines[:, :, 0] = lines[:, :, -2]
            lines[:, :, -1] = lines[:, :, 1]
        return padded

    @staticmethod
    def backward(_: object, *gradients: Tensor) -> Tensor:
        folded = gradients[0].clone()
        for lines in (folded, folded.mT):
            lines[:, :, -2] += lines[:, :, 0]
            lines[:, :, 1] += lines[:, :, -1]
        return folded[:, :, 1:-1, 1:-1]


class Network(nn.Module):
    """It takes its inputs to be periodic, as the simulator's patches are, so that every pixel of a patch teaches."""

    def __init__(self, graph: Graph, parameters: Tensor, dtype: torch.dtype) -> None:
        super().__init__()
        self.graph = graph
        self.dtype = dtype
        self.convolutions = nn.ModuleDict()
        channels = [port["channels"] for port in graph["inputs"]]
        for index, layer in enumerate(graph["layers"]):
            inputs = channels[layer["from"]]
            if layer["kind"] == "convolution":
                self.convolutions[str(index)] = Convolution(layer, inputs, graph["conditions"])
                channels.append(layer["channels"])
            else:
                area = layer["factor"] ** 2
                channels.append(inputs * area if layer["kind"] == "unshuffle" else inputs // area)
        nn.utils.vector_to_parameters(parameters.clone(), self.parameters())

    def values(self, inputs: list[Tensor], conditions: Tensor) -> list[Tensor]:
        """The graph's values: first the inputs, and then one for each layer."""
        values = list(inputs)
        padded: dict[int, Tensor] = {}
        for index, layer in enumerate(self.graph["layers"]):
            source = layer["from"]
            x = values[source]
            if layer["kind"] == "unshuffle":
                # Convolutions are quickest with the channels last in memory.
                tensor = functional.pixel_unshuffle(x, layer["factor"]).to(self.dtype)
                values.append(tensor.contiguous(memory_format=torch.channels_last))
            elif layer["kind"] == "shuffle":
                values.append(functional.pixel_shuffle(x, layer["factor"]).float())
            else:
                if layer["kernelSize"] == 3:
                    # A gated block filters one tensor twice, and pads it once.
                    if source not in padded:
                        padded[source] = PeriodicPadding.apply(x)  # type: ignore[no-untyped-call]
                    x = padded[source]
                values.append(self.convolutions[str(index)](x, values, conditions))
        return values

    def forward(self, inputs: list[Tensor], conditions: Tensor) -> dict[str, Tensor]:
        values = self.values(inputs, conditions)
        return {port["name"]: values[port["from"]] for port in self.graph["outputs"]}
