"""Train the voice net in torch. `timbrel_indexer.features.voice` runs the same layers in numpy."""

from dataclasses import dataclass

import numpy as np
import torch

from scripts.training.optimise import descend
from timbrel_indexer.features.voice import BANDS, STRIDES, WINDOW_FRAMES, contrasts
from timbrel_indexer.models.weights import Arrays

# Of each layer: its kernel along time and along the bands, and its channels.
LAYERS = (((5, 5), 16), ((3, 3), 32), ((3, 3), 32), ((3, 8), 64))
STEPS, BATCH = 3500, 48
LEARNING_RATE, WEIGHT_DECAY, DROPOUT = 6e-3, 0.1, 0.15
# This share of windows gets another clip's instrumental passage laid over it, at these levels.
MIXED_SHARE, BACKING_DB = 0.5, (-14, 0)
# Windows move by up to this many frames and bands, and are played faster or slower by up to this share.
MOST_FRAMES, MOST_BANDS, MOST_STRETCH = 20, 3, 0.15
_INSTRUMENTAL = 0.1


@dataclass(frozen=True)
class Window:
    # The whole clip's (frames, bands) magnitudes.
    magnitudes: np.ndarray
    start: int
    # The chance that someone sings in it.
    sung: float


class _Net(torch.nn.Module):
    def __init__(self) -> None:
        super().__init__()
        inputs = (1, *(channels for _, channels in LAYERS))
        self.convolutions = torch.nn.ModuleList(
            torch.nn.Conv2d(inputs[at], channels, kernel, STRIDES[at], bias=False)
            for at, (kernel, channels) in enumerate(LAYERS)
        )
        self.norms = torch.nn.ModuleList(torch.nn.BatchNorm2d(channels) for channels in inputs[1:])
        self.score = torch.nn.Linear(2 * inputs[-1], 1)

    def forward(self, windows: torch.Tensor) -> torch.Tensor:
        values = windows[:, None]
        for convolution, norm in zip(self.convolutions, self.norms, strict=True):
            values = torch.relu_(norm(convolution(values)))
        pooled = torch.hstack([values.mean(dim=(2, 3)), values.amax(dim=(2, 3))])
        return self.score(torch.nn.functional.dropout(pooled, DROPOUT))[:, 0]

    def arrays(self) -> Arrays:
        arrays = {"score": self.score.weight[0], "score_bias": self.score.bias[0]}
        for at, (convolution, norm) in enumerate(zip(self.convolutions, self.norms, strict=True)):
            gain = norm.weight / (norm.running_var + norm.eps).sqrt()
            arrays[f"kernel{at}"] = (convolution.weight.permute(2, 3, 1, 0) * gain).contiguous()
            arrays[f"bias{at}"] = norm.bias - gain * norm.running_mean
        return {name: array.detach().numpy() for name, array in arrays.items()}


def _power(window: Window, random: np.random.Generator) -> np.ndarray:
    """Moved and stretched a little, with a mean of 1."""
    steps = (np.arange(WINDOW_FRAMES) * (1 + random.uniform(-MOST_STRETCH, MOST_STRETCH))).astype(int)
    start = window.start + random.integers(-MOST_FRAMES, MOST_FRAMES + 1)
    frames = np.clip(start, 0, len(window.magnitudes) - 1 - steps[-1]) + steps
    bands = np.clip(np.arange(BANDS) + random.integers(-MOST_BANDS, MOST_BANDS + 1), 0, BANDS - 1)
    power = np.square(window.magnitudes[frames].astype(np.float32))[:, bands]
    return power / (power.mean() + np.float32(1e-12))


def fit_voice_net(windows: list[Window], seed: int) -> Arrays:
    """Backings from other clips make every style occur both with a voice and without one."""
    random = np.random.default_rng([7, seed])
    torch.manual_seed(seed)
    net = _Net().to(memory_format=torch.channels_last)
    backings = [window for window in windows if window.sung < _INSTRUMENTAL]

    def heard(window: Window) -> np.ndarray:
        power = _power(window, random)
        if random.random() < MIXED_SHARE:
            gain = 10 ** (random.uniform(*BACKING_DB) / 10)
            power += gain * _power(backings[random.integers(len(backings))], random)
        return power

    def loss() -> torch.Tensor:
        batch = [windows[at] for at in random.integers(len(windows), size=BATCH)]
        scores = net(torch.tensor(contrasts(np.array([heard(window) for window in batch]))))
        targets = torch.tensor([window.sung for window in batch], dtype=torch.float32)
        return torch.nn.functional.binary_cross_entropy_with_logits(scores, targets)

    descend(net, loss, STEPS, LEARNING_RATE, WEIGHT_DECAY)
    return net.arrays()
