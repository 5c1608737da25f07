"""The root mean square error. Taking the root for each example makes easy and hard patches both count."""

from torch import Tensor


def mean_square(output: Tensor, target: Tensor, mask: Tensor) -> Tensor:
    errors = (output[:, : target.shape[1]] - target).square().mean((2, 3))
    return (errors * mask).sum(1) / mask.sum(1)


def loss(output: Tensor, target: Tensor, mask: Tensor) -> Tensor:
    # The offset keeps the gradient small where the error is already far under the damage.
    return (mean_square(output, target, mask) + 0.1).sqrt()


def score(output: Tensor, target: Tensor, mask: Tensor) -> Tensor:
    """How far the error is under the target's unit, in dB. Higher is better."""
    return -20 * mean_square(output, target, mask).sqrt().mean().log10()
