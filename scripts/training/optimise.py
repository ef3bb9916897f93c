"""Gradient descent, as every net here is trained."""

from collections.abc import Callable

import torch


def descend(
    net: torch.nn.Module, loss: Callable[[], torch.Tensor], steps: int, rate: float, decay: float
) -> None:
    """AdamW in one cycle of the learning rate. `loss` draws a new batch at each call."""
    optimiser = torch.optim.AdamW(net.parameters(), weight_decay=decay, fused=True)
    schedule = torch.optim.lr_scheduler.OneCycleLR(optimiser, rate, total_steps=steps)
    for _ in range(steps):
        optimiser.zero_grad()
        loss().backward()
        optimiser.step()
        schedule.step()
