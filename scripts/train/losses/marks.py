"""The loss of the finder of marks: cross-entropies for scratches and for combing, and the error of the moiré."""

from torch import Tensor
from torch.nn import functional

from losses.rms import mean_square

# Few pixels are marked, so their cross-entropy is small beside the other terms.
WEIGHTS = (8.0, 2.0)


def loss(output: Tensor, target: Tensor, mask: Tensor) -> Tensor:
    entropies = functional.binary_cross_entropy_with_logits(output[:, :2], target[:, :2], reduction="none")
    pattern = (mean_square(output[:, 2:], target[:, 2:], mask[:, 2:]) + 0.04).sqrt() - 0.2
    return entropies.mean((2, 3)) @ entropies.new_tensor(WEIGHTS) + pattern


def score(output: Tensor, target: Tensor, mask: Tensor) -> Tensor:
    """Minus the loss. Higher is better."""
    return -loss(output, target, mask).mean()
