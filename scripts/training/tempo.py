"""Train the tempo net. `indexer.models.tempo` runs the same layers in numpy."""

import numpy as np
import torch

from indexer.features.tempo_axis import AXIS_BPMS, BINS_PER_OCTAVE, CANDIDATE_BPMS
from indexer.models.tempo import CONTEXT, RELATIVES
from indexer.models.weights import Arrays
from scripts.training.examples import Example
from scripts.training.space import points_of

MIXED, HIDDEN, SECOND = 8, 32, 16
EPOCHS, BATCH = 5, 32
LEARNING_RATE, WEIGHT_DECAY = 6e-3, 0.05
CONTEXT_NOISE, CHANNEL_DROPOUT = 0.7, 0.1
SYNTHETIC_WEIGHT = 0.2
_POSITIONS = 9
_TARGET_WIDTH_BINS = 0.8
PULSELESS = ("drone", "noise", "speech")


def _position_basis() -> torch.Tensor:
    """Overlapping bumps along the tempo axis, so that the net's preferences are smooth."""
    places = torch.linspace(0, _POSITIONS - 1, len(CANDIDATE_BPMS))
    return torch.exp(-0.7 * (places[:, None] - torch.arange(_POSITIONS)) ** 2)


class _Net(torch.nn.Module):
    def __init__(self, channels: int) -> None:
        super().__init__()
        shapes = {
            "mix": (channels, MIXED),
            "relatives": (RELATIVES.shape[1] * MIXED, HIDDEN),
            "position": (_POSITIONS, HIDDEN),
            "context": (CONTEXT, HIDDEN),
            "local": (HIDDEN, SECOND),
            "global": (HIDDEN, SECOND),
            "bias": (SECOND,),
            "score": (SECOND,),
            "no_pulse": (HIDDEN + CONTEXT + 1,),
        }
        gains = {"context": 0.1, "global": 0.1, "no_pulse": 0.1, "bias": 0.1}
        self.layers = torch.nn.ParameterDict(
            {name: torch.randn(size) * gains.get(name, 1) / size[0] ** 0.5 for name, size in shapes.items()}
        )
        self._basis, self._relatives = _position_basis(), torch.tensor(RELATIVES).flatten()

    def forward(self, views: torch.Tensor, context: torch.Tensor) -> torch.Tensor:
        """`views` is (bins, examples, channels): with bins first, gathering relatives copies whole rows."""
        net, count = self.layers, len(context)
        mixed = torch.nn.functional.pad(views @ net["mix"], (0, 0, 0, 0, 0, 1))
        seen = mixed.index_select(0, self._relatives).view(*RELATIVES.shape, count, MIXED)
        hidden = seen.transpose(1, 2).flatten(2) @ net["relatives"]
        hidden = torch.relu(hidden + (self._basis @ net["position"])[:, None] + context @ net["context"])
        strongest = hidden.max(dim=0).values
        scores = torch.relu(hidden @ net["local"] + (strongest @ net["global"] + net["bias"])) @ net["score"]
        no_pulse = torch.cat([strongest, context, torch.ones(count, 1)], dim=1) @ net["no_pulse"]
        return torch.cat([scores.T, no_pulse[:, None]], dim=1)


def _target(bpm: float | None) -> np.ndarray:
    if bpm is None:
        return np.append(np.zeros(len(CANDIDATE_BPMS)), 1)
    bins = BINS_PER_OCTAVE * np.log2(CANDIDATE_BPMS / np.clip(bpm, *CANDIDATE_BPMS[[0, -1]]))
    bump = np.exp(-0.5 * (bins / _TARGET_WIDTH_BINS) ** 2)
    return np.append(bump / bump.sum(), 0)


def fit_tempo(examples: list[Example], space: Arrays, seed: int) -> Arrays:
    examples = [example for example in examples if example.bpm or example.kind in PULSELESS]
    views = np.array([each.measurements.periodicities.reshape(-1, len(AXIS_BPMS)).T for each in examples])
    centre, spread = views.mean(axis=(0, 1)), views.std(axis=(0, 1))
    context_spread = space["landmarks"][:, :CONTEXT].std(axis=0)
    inputs = torch.tensor((views - centre) / spread)
    context = torch.tensor(points_of(examples, space)[:, :CONTEXT] / context_spread)
    targets = torch.tensor(np.array([_target(example.bpm) for example in examples], np.float32))
    weights = torch.tensor([1.0 if example.clip else SYNTHETIC_WEIGHT for example in examples])

    torch.manual_seed(seed)
    net = _Net(len(centre))
    optimiser = torch.optim.AdamW(net.parameters(), weight_decay=WEIGHT_DECAY, fused=True)
    steps = EPOCHS * (len(examples) // BATCH)
    schedule = torch.optim.lr_scheduler.OneCycleLR(optimiser, LEARNING_RATE, total_steps=steps)
    for _ in range(EPOCHS):
        for batch in torch.randperm(len(examples))[len(examples) % BATCH :].view(-1, BATCH):
            kept = torch.nn.functional.dropout(torch.ones(BATCH, len(centre)), CHANNEL_DROPOUT)
            noisy_context = context[batch] + CONTEXT_NOISE * torch.randn(BATCH, CONTEXT)
            scores = net((inputs[batch].transpose(0, 1) * kept).contiguous(), noisy_context)
            losses = torch.nn.functional.cross_entropy(scores, targets[batch], reduction="none")
            optimiser.zero_grad()
            (losses * weights[batch]).mean().backward()
            optimiser.step()
            schedule.step()

    arrays = {name: layer.detach().numpy() for name, layer in net.layers.items()}
    arrays["position"] = _position_basis().numpy() @ arrays["position"]
    arrays["mix"] /= spread[:, None]
    arrays["context"] /= context_spread[:, None]
    arrays["no_pulse"][HIDDEN:-1] /= context_spread
    return {**arrays, "centre": centre}
