"""The loss of the reader of blur. The mean of an example's cells is its answer, so their evidence adds up."""

import torch
from torch import Tensor
from torch.nn import functional

DEVIATION = 1
# Each cell is also held to the answer by itself, which makes the start of a run quicker.
CELL_WEIGHT = 0.15


def errors(output: Tensor, target: Tensor) -> Tensor:
    entropies = functional.binary_cross_entropy_with_logits(output, target.clamp(0, 1), reduction="none")
    is_deviation = (torch.arange(output.shape[1], device=output.device) == DEVIATION)[:, None, None]
    return torch.where(is_deviation, functional.smooth_l1_loss(output, target, reduction="none", beta=0.1), entropies)


def of_answer(output: Tensor, target: Tensor, mask: Tensor) -> Tensor:
    return (errors(output.mean((2, 3), keepdim=True), target[:, :, :1, :1])[:, :, 0, 0] * mask).sum(1)


def loss(output: Tensor, target: Tensor, mask: Tensor) -> Tensor:
    return of_answer(output, target, mask) + CELL_WEIGHT * (errors(output, target).mean((2, 3)) * mask).sum(1)


def score(output: Tensor, target: Tensor, mask: Tensor) -> Tensor:
    """Minus the loss of the answers. Higher is better."""
    return -of_answer(output, target, mask).mean()
