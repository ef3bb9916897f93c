"""Train the beat net: python -m scripts.training.beats DATA [--output FILE]."""

import argparse
from dataclasses import dataclass
from pathlib import Path

import numpy as np
import torch
from torch import nn
from torch.nn import functional

from scripts.training.beat_examples import BeatExample, beat_examples, draw
from scripts.training.build import DEFAULT_WORK
from scripts.training.optimise import descend
from timbrel_indexer.beats.inputs import INPUTS
from timbrel_indexer.beats.net import DILATIONS, TAPS, WEIGHTS

_FIRST_WIDTH, _WIDTH, _BATCH = 64, 32, 8
HELD_OUT_NET = "beats-without-valid.npz"


@dataclass(frozen=True)
class Stage:
    """A round of training, which goes on from the round before it."""

    # The net is saved under this name in the work folder.
    name: str
    steps: int
    rate: float
    gtzan_parts: tuple[str, ...]
    # How often each other kind of example is drawn. GTZAN takes the rest.
    shares: dict[str, float]


_SHARES = {"generated": 0.05, "beatless": 0.025, "dance": 0.17}
# The decoder's settings are chosen with the first net, the second is scored, and the third is shipped.
STAGES = (
    Stage("beats-without-tune.npz", 4000, 4e-3, ("fit",), {"generated": 0.1, "beatless": 0.025}),
    Stage(HELD_OUT_NET, 3000, 3e-3, ("fit", "tune"), _SHARES),
    Stage("beats.npz", 1000, 1.5e-3, ("fit", "tune", "report"), _SHARES),
)


class BeatNet(nn.Module):
    """`beat_logits` in torch. Time is the width of an image, because 2-D convolutions train faster."""

    def __init__(self) -> None:
        super().__init__()
        self.first, self.second = nn.Conv2d(INPUTS, _FIRST_WIDTH, 1), nn.Conv2d(_FIRST_WIDTH, _WIDTH, 1)
        self.wide = nn.ModuleList(
            nn.Conv2d(_WIDTH, _WIDTH, (1, TAPS), padding=(0, TAPS // 2 * step), dilation=(1, step))
            for step in DILATIONS
        )
        self.mix = nn.ModuleList(nn.Conv2d(_WIDTH, _WIDTH, 1) for _ in DILATIONS)
        self.last = nn.Conv2d(_WIDTH, 2, 1)
        self.last.bias.data = torch.tensor([-2.0, -1.0])

    def forward(self, inputs: torch.Tensor) -> torch.Tensor:
        """(batch, steps, INPUTS) to (batch, steps, 2)."""
        hidden = self.second(self._drop(self.first(inputs[:, None].permute(0, 3, 1, 2)).relu_()))
        for wide, mix in zip(self.wide, self.mix, strict=True):
            hidden = hidden + mix(self._drop(wide(hidden).relu_()))
        return self.last(hidden.relu())[:, :, 0].transpose(1, 2)

    def _drop(self, values: torch.Tensor) -> torch.Tensor:
        return functional.dropout2d(values, 0.1, self.training)

    def save(self, path: Path) -> None:
        arrays = {}
        for name, part in self.named_children():
            layers = part if isinstance(part, nn.ModuleList) else [part]
            arrays[name] = torch.stack([layer.weight[:, :, 0].permute(2, 1, 0) for layer in layers])
            arrays[f"{name}_bias"] = torch.stack([layer.bias for layer in layers])
        np.savez_compressed(
            path, **{name: array.detach().squeeze().half().numpy() for name, array in arrays.items()}
        )


def fit(net: BeatNet, examples: list[BeatExample], stage: Stage) -> None:
    random = np.random.default_rng(stage.steps)
    examples = [example for example in examples if example.part in (*stage.gtzan_parts, *stage.shares)]
    kinds = np.array([example.part if example.part in stage.shares else "gtzan" for example in examples])
    shares = stage.shares | {"gtzan": 1 - sum(stage.shares.values())}
    chances = np.array([shares[kind] / (kinds == kind).sum() for kind in kinds])
    losses = []

    def loss() -> torch.Tensor:
        drawn = [draw(examples[index], random) for index in random.choice(len(examples), _BATCH, p=chances)]
        inputs, targets, weights = (torch.from_numpy(np.stack(part)) for part in zip(*drawn, strict=True))
        error = functional.binary_cross_entropy_with_logits(net(inputs), targets, weights)
        losses.append(error.item())
        if len(losses) % 200 == 0:
            print(f"step {len(losses)} of {stage.steps}: loss {np.mean(losses[-200:]):.4f}", flush=True)
        return error

    descend(net, loss, stage.steps, stage.rate, decay=0.05)


def main() -> None:
    parser = argparse.ArgumentParser(description="Rebuild the beat net.")
    parser.add_argument("data", type=Path, help="the data folder that docs/data.md describes")
    parser.add_argument("--output", type=Path, default=WEIGHTS, help="default: the shipped weights")
    parser.add_argument("--work", type=Path, default=DEFAULT_WORK, help="for the cache and each stage's net")
    arguments = parser.parse_args()
    examples = beat_examples(arguments.data, arguments.work)
    torch.manual_seed(0)
    torch.set_num_threads(1)
    torch.set_flush_denormal(True)
    net = BeatNet().to(memory_format=torch.channels_last)
    for stage in STAGES:
        fit(net, examples, stage)
        net.save(arguments.work / stage.name)
    net.save(arguments.output)


if __name__ == "__main__":
    main()
