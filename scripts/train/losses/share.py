"""The judge's loss: the squared error left once a change is scaled by the judge's share, and its level's error.

The target holds the product of the true error with the change, the change's power, and the logarithm of the error.
"""

from torch import Tensor

LEVEL_WEIGHT = 0.1


def excess(output: Tensor, target: Tensor) -> Tensor:
    """How much more error the judge's share leaves than the best share of each cell would."""
    product, power = target[:, 0], target[:, 1]
    return (power * (output[:, 0] - product / (power + 1e-9)).square()).mean((1, 2))


def loss(output: Tensor, target: Tensor, mask: Tensor) -> Tensor:
    del mask
    return excess(output, target) + LEVEL_WEIGHT * (output[:, 1] - target[:, 2]).abs().mean((1, 2))


def score(output: Tensor, target: Tensor, mask: Tensor) -> Tensor:
    """Minus the mean error of the share over a whole example. Higher is better."""
    del mask
    error = (output[:, 0] * target[:, 1] - target[:, 0]).mean((1, 2))
    return -(error.abs() / (target[:, 1].mean((1, 2)) + 1e-9)).mean()
