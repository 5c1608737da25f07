"""The loss of the finder of marks: cross-entropies for scratches and for combing, and the error of the moiré."""

from torch import Tensor
from torch.nn import functional

from losses.rms import mean_square

# Few pixels are marked, so their cross-entropies are small beside the other term.
SCRATCH_WEIGHT = 6.0
COMB_WEIGHT = 2.0
# A mark of up to the first of these many levels cannot be seen, and one of the second is plain.
UNSEEN, PLAIN = 4, 9
# Missing a mark of this many levels costs as much as filling a good pixel, and a stronger one more, up to a bound.
EVEN_LEVELS = 30
MOST_COST = 6


def scratch_loss(odds: Tensor, levels: Tensor) -> Tensor:
    marked = ((levels - UNSEEN) / (PLAIN - UNSEEN)).clamp(0, 1)
    cost = (levels / EVEN_LEVELS).clamp(max=MOST_COST)
    return (marked * cost * functional.softplus(-odds) + (1 - marked) * functional.softplus(odds)).mean((1, 2))


def loss(output: Tensor, target: Tensor, mask: Tensor) -> Tensor:
    combing = functional.binary_cross_entropy_with_logits(output[:, 1], target[:, 1], reduction="none").mean((1, 2))
    pattern = (mean_square(output[:, 2:], target[:, 2:], mask[:, 2:]) + 0.04).sqrt() - 0.2
    return SCRATCH_WEIGHT * scratch_loss(output[:, 0], target[:, 0]) + COMB_WEIGHT * combing + pattern


def score(output: Tensor, target: Tensor, mask: Tensor) -> Tensor:
    """Minus the loss. Higher is better."""
    return -loss(output, target, mask).mean()
