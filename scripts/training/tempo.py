"""Train the tempo nets."""

from dataclasses import dataclass, replace
from itertools import compress

import numpy as np
import torch
from numpy.typing import ArrayLike

from scripts.training.examples import Example
from scripts.training.optimise import descend
from scripts.training.space import points_of
from scripts.training.teacher import Teacher
from scripts.training.tempo_net import TempoNet
from timbrel_indexer.features.tempo_axis import AXIS_BPMS, BINS_PER_OCTAVE, CANDIDATE_BPMS, CANDIDATES
from timbrel_indexer.models.tempo import CONTEXT, views_of
from timbrel_indexer.models.weights import Arrays

STEPS = 900
# Of a batch: real clips, and synthesised sound, which also counts less.
REAL, SYNTHETIC, SYNTHETIC_WEIGHT = 30, 8, 0.3
LEARNING_RATE, WEIGHT_DECAY = 6e-3, 1.0
CONTEXT_NOISE, CHANNEL_DROPOUT = 0.7, 0.1
# An example slides along the tempo axis by up to this many bins: a free change of speed.
SLIDE = 4
# Measurements of version 1 have no contours, and the nets must do without them until they are heard again.
WITHOUT_CONTOURS = 0.12
_TARGET_WIDTH_BINS = 0.8
# Few labelled clips are fast dance music. So this many of a batch are dance clips that were slid to a tempo
# within this range, which is where its makers count it.
DANCE, DANCE_BPMS = 6, (125, 200)
# Dance music by the teacher whose onsets repeat this clearly at a tempo in this range is labelled with it.
_LEAST_DANCE, _LEAST_REPEAT, _PLAIN_DANCE_BPMS = 0.25, 0.3, (112, 150)
PULSELESS = ("drone", "noise", "speech")


@dataclass(frozen=True)
class _Lessons:
    """The first three have a row for every example."""

    views: torch.Tensor
    context: torch.Tensor
    # The tempo in bins above the first candidate. NaN where there is no pulse.
    places: torch.Tensor
    # The rows of labelled clips, of synthesised sound, and of dance clips.
    pools: list[torch.Tensor]


def _place(bpms: ArrayLike) -> torch.Tensor:
    return torch.tensor(BINS_PER_OCTAVE * np.log2(np.array(bpms, float) / CANDIDATE_BPMS[0])).float()


def dance_examples(real: list[Example], teacher: Teacher) -> list[Example]:
    """House, techno and the like, with tempos that are model-labelled by their strongest pulse."""
    chances, chosen = teacher.chances(real), []
    dance = np.mean(
        [chances[tag] for tag in ("MSD dance", "MSD electronic", "MTT techno", "MTT dance")], axis=0
    )
    for example in compress(real, dance >= _LEAST_DANCE):
        strengths = example.measurements.fine_tempos[1]
        best = np.argmax(strengths * ((CANDIDATE_BPMS >= 100) & (CANDIDATE_BPMS < 200)))
        repeat, bpm = example.measurements.periodicities[0, -1, CANDIDATES][best], CANDIDATE_BPMS[best]
        if repeat >= _LEAST_REPEAT and _PLAIN_DANCE_BPMS[0] <= bpm <= _PLAIN_DANCE_BPMS[1]:
            chosen.append(replace(example, bpm=bpm))
    return chosen


def _targets(places: torch.Tensor) -> torch.Tensor:
    distances = torch.arange(len(CANDIDATE_BPMS)) - places.clamp(0, len(CANDIDATE_BPMS) - 1)[:, None]
    bumps = torch.softmax(-0.5 * (distances / _TARGET_WIDTH_BINS) ** 2, dim=1)
    return torch.cat([bumps.nan_to_num(0), places.isnan()[:, None]], dim=1)


def _train(lessons: _Lessons, without_contours: torch.Tensor, contours: torch.Tensor) -> Arrays:
    """`contours` marks their channels, and `without_contours` is what those hold when they are missing."""
    sizes, channels = (REAL, SYNTHETIC, DANCE), len(contours)
    net, count = TempoNet(channels), sum(sizes)
    weights = torch.tensor([1] * REAL + [SYNTHETIC_WEIGHT] * SYNTHETIC + [1] * DANCE)
    slowest, fastest = _place(DANCE_BPMS)

    def loss() -> torch.Tensor:
        pools = zip(lessons.pools, sizes, strict=True)
        batch = torch.cat([pool[torch.randint(len(pool), (size,))] for pool, size in pools])
        slides = torch.randint(-SLIDE, SLIDE + 1, (count,))
        slides[-DANCE:] = (
            torch.lerp(slowest, fastest, torch.rand(DANCE)) - lessons.places[batch[-DANCE:]]
        ).round()
        bins = (torch.arange(len(AXIS_BPMS)) - slides[:, None]).clamp(0, len(AXIS_BPMS) - 1)
        missing = (torch.rand(count, 1, 1) < WITHOUT_CONTOURS) & contours
        views = torch.where(missing, without_contours, lessons.views[batch[:, None], bins])
        views *= torch.nn.functional.dropout(torch.ones(count, 1, channels), CHANNEL_DROPOUT)
        scores = net(views, lessons.context[batch] + CONTEXT_NOISE * torch.randn(count, CONTEXT))
        targets = _targets(lessons.places[batch] + slides)
        return torch.nn.functional.cross_entropy(scores, targets, reduction="none") @ weights / weights.sum()

    descend(net, loss, STEPS, LEARNING_RATE, WEIGHT_DECAY)
    return net.arrays()


def fit_tempo(examples: list[Example], space: Arrays, teacher: Teacher, count: int, seed: int) -> Arrays:
    """`count` nets, whose probabilities are averaged."""
    dance = dance_examples([example for example in examples if example.clip], teacher)
    examples = [example for example in examples if example.bpm or example.kind in PULSELESS]
    pools = torch.tensor([0 if example.clip else 1 for example in examples] + [2] * len(dance))
    examples += dance
    views = np.array([views_of(example.measurements) for example in examples])
    centre, spread = views.mean(axis=(0, 1), dtype=float), views.std(axis=(0, 1), dtype=float)
    context_spread = space["landmarks"][:, :CONTEXT].std(axis=0)
    lessons = _Lessons(
        views=torch.tensor((views - centre) / spread).float(),
        context=torch.tensor(points_of(examples, space)[:, :CONTEXT] / context_spread),
        places=_place([example.bpm for example in examples]),
        pools=[(pools == pool).nonzero()[:, 0] for pool in range(3)],
    )
    contours = torch.arange(len(centre)) >= examples[0].measurements.periodicities[..., 0].size

    torch.manual_seed(seed)
    nets = [_train(lessons, torch.tensor(-centre / spread).float(), contours) for _ in range(count)]
    arrays = {name: np.stack([net[name] for net in nets]) for name in nets[0]}
    arrays["mix"] /= spread[:, None]
    for name in ("context", "no_pulse_context"):
        arrays[name] /= context_spread[:, None]
    return {**arrays, "centre": centre.astype(np.float32)}
