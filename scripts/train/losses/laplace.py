"""A Laplace likelihood. The output's first half holds medians, and its second the logarithms of their mean errors."""

from torch import Tensor


def likelihood_terms(output: Tensor, target: Tensor) -> tuple[Tensor, Tensor]:
    """The negative log-likelihood of each sample, and the expected error there."""
    median, raw = output.chunk(2, 1)
    # The gradient passes through the limits, so that a value beyond them can come back.
    log_scale = raw + (raw.clamp(-4, 2) - raw).detach()
    error = ((median - target).square() + 0.0025).sqrt()
    return error / log_scale.exp() + log_scale, log_scale.exp()


def masked_mean(values: Tensor, mask: Tensor) -> Tensor:
    return (values.mean((2, 3)) * mask).sum(1) / mask.sum(1)


def loss(output: Tensor, target: Tensor, mask: Tensor) -> Tensor:
    terms, scale = likelihood_terms(output, target)
    # Weighing by the root of the expected error keeps the hard cases from being given up.
    return masked_mean(terms * scale.detach().sqrt(), mask)


def score(output: Tensor, target: Tensor, mask: Tensor) -> Tensor:
    """The mean log-likelihood, up to a constant. Higher is better."""
    return -masked_mean(likelihood_terms(output, target)[0], mask).mean()
