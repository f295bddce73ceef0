"""Muon (Keller Jordan's optimiser): momentum, orthogonalised. PyTorch's own takes no kernels."""

from collections.abc import Iterable

import torch
from torch import Tensor


class Muon:
    def __init__(self, weights: Iterable[Tensor]) -> None:
        self.momenta = {weight: torch.zeros_like(weight) for weight in weights}

    @torch.no_grad()
    def step(self, rate: float, decay: float) -> None:
        for weight, momentum in self.momenta.items():
            momentum.lerp_(weight.grad, 0.08)
            update = weight.grad.lerp(momentum, 0.92).flatten(1)
            # Scaled to the size of an Adam step, so that one learning rate serves both.
            size = 0.2 * max(update.shape) ** 0.5
            weight.mul_(1 - rate * decay)
            weight.sub_(_orthogonal(update).reshape(weight.shape), alpha=rate * size)
            weight.grad = None


def _orthogonal(matrix: Tensor) -> Tensor:
    if matrix.shape[0] > matrix.shape[1]:
        return _orthogonal(matrix.T).T
    matrix = matrix / (matrix.norm() + 1e-12)
    for _ in range(5):
        gram = matrix @ matrix.T
        polynomial = torch.addmm(gram, gram, gram, beta=-4.775, alpha=2.0315)
        matrix = torch.addmm(matrix, polynomial, matrix, beta=3.4445)
    return matrix
