"""Muon (Jordan and others 2024): Nesterov momentum whose matrix is made orthogonal before each step.

torch.optim.Muon always multiplies in bfloat16, which is very slow on a processor that lacks it.
"""

import torch
from torch import Tensor

MOMENTUM = 0.9


def orthogonalised(matrix: Tensor) -> Tensor:
    """The matrix with its singular values brought near 1, by Newton-Schulz steps on its smaller Gram matrix."""
    if matrix.shape[0] > matrix.shape[1]:
        return orthogonalised(matrix.T).T
    matrix = matrix / (matrix.norm() + 1e-15)
    gram = matrix @ matrix.T
    identity = torch.eye(len(gram), device=gram.device)
    factor = identity
    for _ in range(5):
        step = 3.4445 * identity - 4.775 * gram + 2.0315 * gram @ gram
        factor = step @ factor
        gram = step @ gram @ step
    return factor @ matrix


@torch.no_grad()
def muon_step(weights: list[Tensor], momenta: list[Tensor], rate: float, decay: float) -> None:
    for matrix, momentum in zip(weights, momenta, strict=True):
        if matrix.grad is not None:
            momentum.mul_(MOMENTUM).add_(matrix.grad)
            matrix.sub_(rate * (orthogonalised(matrix.grad + MOMENTUM * momentum) + decay * matrix))
