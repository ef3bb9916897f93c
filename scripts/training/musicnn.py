"""Run musicnn (Pons and Serra, 2019) in torch, on the weights that `export_musicnn.py` copied."""

from pathlib import Path

import librosa
import numpy as np
import torch

RATE = 16000
_PATCH_FRAMES, _HOP, _BANDS = 187, 256, 96
PATCH_SECONDS = _PATCH_FRAMES * _HOP / RATE
_NORM_EPSILON = 1e-3
_DEAD_FILTER = 0.02


def patches_of(samples: np.ndarray) -> torch.Tensor:
    """(patches, frames, bands): the log mel spectrogram, cut into stretches of 3 s."""
    mel = librosa.feature.melspectrogram(y=samples, sr=RATE, hop_length=_HOP, n_fft=2 * _HOP, n_mels=_BANDS).T
    whole = len(mel) // _PATCH_FRAMES * _PATCH_FRAMES
    return torch.tensor(np.log10(1e4 * mel[:whole] + 1).reshape(-1, _PATCH_FRAMES, _BANDS))


class Musicnn:
    def __init__(self, file: Path) -> None:
        with np.load(file) as arrays:
            self.tags: list[str] = arrays["tags"].tolist()
            self._arrays = {name: torch.tensor(arrays[name]) for name in arrays if name != "tags"}

    def _layer(self, kind: str, number: int, *names: str) -> list[torch.Tensor]:
        return [self._arrays[f"{kind}{f'_{number}' if number else ''}/{name}"] for name in names]

    def _normalised(self, values: torch.Tensor, number: int) -> torch.Tensor:
        gain, shift, mean, variance = self._layer(
            "batch_normalization", number, "gamma", "beta", "moving_mean", "moving_variance"
        )
        return (values - mean) * gain / (variance + _NORM_EPSILON).sqrt() + shift

    def _front(self, patches: torch.Tensor, number: int) -> torch.Tensor:
        """A convolution, and its highest output over all bands.

        Most filters decayed to zero in training. Leaving them out, and pooling before the monotonic steps
        that follow, gives the same result several times faster.
        """
        kernel, bias = self._layer("conv2d", number, "kernel", "bias")
        sign = self._layer("batch_normalization", number + 1, "gamma")[0].sign()
        live = kernel.flatten(0, 2).norm(dim=0) > _DEAD_FILTER
        padded = torch.nn.functional.pad(patches, (0, 0, (len(kernel) - 1) // 2, len(kernel) // 2))
        outputs = torch.conv2d(padded[:, None], (kernel * sign)[..., live].permute(3, 2, 0, 1))
        highest = torch.zeros(len(patches), _PATCH_FRAMES, len(live))
        highest[..., live] = outputs.amax(dim=3).mT
        return self._normalised(torch.relu(highest * sign + bias), number + 1)

    def _middle(self, values: torch.Tensor, number: int) -> torch.Tensor:
        kernel, bias = self._layer("conv2d", number, "kernel", "bias")
        heard = torch.nn.functional.conv1d(values.mT, kernel[:, :, 0].permute(2, 1, 0), bias, padding="same")
        return self._normalised(torch.relu(heard.mT), number + 1)

    def __call__(self, patches: torch.Tensor) -> tuple[np.ndarray, np.ndarray]:
        """For each patch, the log odds of `tags`, and the 200 values that they are computed from."""
        patches = self._normalised(patches, 0)
        front = torch.cat([self._front(patches, number) for number in range(5)], dim=2)
        first = self._middle(front, 5)
        second = self._middle(first, 6) + first
        maps = torch.cat([front, first, second, self._middle(second, 7) + second], dim=2)
        pooled = torch.stack([maps.amax(dim=1), maps.mean(dim=1)], dim=2).flatten(1)
        kernel, bias = self._layer("dense", 0, "kernel", "bias")
        embedding = self._normalised(torch.relu(self._normalised(pooled, 9) @ kernel + bias), 10)
        kernel, bias = self._layer("dense", 1, "kernel", "bias")
        return (embedding @ kernel + bias).numpy(), embedding.numpy()
