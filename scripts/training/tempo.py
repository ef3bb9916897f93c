"""Train the tempo nets."""

from dataclasses import dataclass

import numpy as np
import torch

from scripts.training.examples import Example
from scripts.training.optimise import descend
from scripts.training.space import points_of
from scripts.training.tempo_net import TempoNet
from timbrel_indexer.features.tempo_axis import AXIS_BPMS, BINS_PER_OCTAVE, CANDIDATE_BPMS
from timbrel_indexer.models.tempo import CONTEXT, views_of
from timbrel_indexer.models.weights import Arrays

NETS, STEPS = 5, 900
# Of a batch: real clips, and synthesised sound, which also counts less.
REAL, SYNTHETIC, SYNTHETIC_WEIGHT = 30, 8, 0.3
LEARNING_RATE, WEIGHT_DECAY = 6e-3, 1.0
CONTEXT_NOISE, CHANNEL_DROPOUT = 0.7, 0.1
# An example slides along the tempo axis by up to this many bins: a free change of speed.
SLIDE = 4
# Measurements of version 1 have no contours, and the nets must do without them until they are heard again.
WITHOUT_CONTOURS = 0.12
_TARGET_WIDTH_BINS = 0.8
PULSELESS = ("drone", "noise", "speech")


@dataclass(frozen=True)
class _Lessons:
    """Each has a row for every example."""

    views: torch.Tensor
    context: torch.Tensor
    # The tempo in bins above the first candidate. NaN where there is no pulse.
    places: torch.Tensor
    real: torch.Tensor


def _targets(places: torch.Tensor) -> torch.Tensor:
    distances = torch.arange(len(CANDIDATE_BPMS)) - places.clamp(0, len(CANDIDATE_BPMS) - 1)[:, None]
    bumps = torch.softmax(-0.5 * (distances / _TARGET_WIDTH_BINS) ** 2, dim=1)
    return torch.cat([bumps.nan_to_num(0), places.isnan()[:, None]], dim=1)


def _train(lessons: _Lessons, without_contours: torch.Tensor, contours: torch.Tensor) -> Arrays:
    """`contours` marks their channels, and `without_contours` is what those hold when they are missing."""
    count, channels = REAL + SYNTHETIC, len(contours)
    net = TempoNet(channels)
    pools = ((lessons.real.nonzero()[:, 0], REAL), ((~lessons.real).nonzero()[:, 0], SYNTHETIC))
    weights = torch.tensor([1] * REAL + [SYNTHETIC_WEIGHT] * SYNTHETIC)

    def loss() -> torch.Tensor:
        batch = torch.cat([pool[torch.randint(len(pool), (size,))] for pool, size in pools])
        slides = torch.randint(-SLIDE, SLIDE + 1, (count,))
        bins = (torch.arange(len(AXIS_BPMS)) - slides[:, None]).clamp(0, len(AXIS_BPMS) - 1)
        missing = (torch.rand(count, 1, 1) < WITHOUT_CONTOURS) & contours
        views = torch.where(missing, without_contours, lessons.views[batch[:, None], bins])
        views *= torch.nn.functional.dropout(torch.ones(count, 1, channels), CHANNEL_DROPOUT)
        scores = net(views, lessons.context[batch] + CONTEXT_NOISE * torch.randn(count, CONTEXT))
        targets = _targets(lessons.places[batch] + slides)
        return torch.nn.functional.cross_entropy(scores, targets, reduction="none") @ weights / weights.sum()

    descend(net, loss, STEPS, LEARNING_RATE, WEIGHT_DECAY)
    return net.arrays()


def fit_tempo(examples: list[Example], space: Arrays, seed: int) -> Arrays:
    examples = [example for example in examples if example.bpm or example.kind in PULSELESS]
    views = np.array([views_of(example.measurements) for example in examples])
    centre, spread = views.mean(axis=(0, 1), dtype=float), views.std(axis=(0, 1), dtype=float)
    context_spread = space["landmarks"][:, :CONTEXT].std(axis=0)
    bpms = np.array([example.bpm for example in examples], float)
    lessons = _Lessons(
        views=torch.tensor((views - centre) / spread).float(),
        context=torch.tensor(points_of(examples, space)[:, :CONTEXT] / context_spread),
        places=torch.tensor(BINS_PER_OCTAVE * np.log2(bpms / CANDIDATE_BPMS[0])).float(),
        real=torch.tensor([example.clip is not None for example in examples]),
    )
    contours = torch.arange(len(centre)) >= examples[0].measurements.periodicities[..., 0].size

    torch.manual_seed(seed)
    nets = [_train(lessons, torch.tensor(-centre / spread).float(), contours) for _ in range(NETS)]
    arrays = {name: np.stack([net[name] for net in nets]) for name in nets[0]}
    arrays["mix"] /= spread[:, None]
    for name in ("context", "no_pulse_context"):
        arrays[name] /= context_spread[:, None]
    return {**arrays, "centre": centre.astype(np.float32)}
