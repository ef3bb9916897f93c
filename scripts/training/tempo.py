"""Train the tempo nets."""

from dataclasses import dataclass, replace
from itertools import compress, cycle

import numpy as np
import torch
from numpy.typing import ArrayLike

from scripts.training.examples import Example
from scripts.training.optimise import descend
from scripts.training.space import points_of
from scripts.training.teacher import Teacher
from scripts.training.tempo_net import TempoNet
from timbrel_indexer.features.tempo_axis import AXIS_BPMS, BINS_PER_OCTAVE, CANDIDATE_BPMS, CANDIDATES
from timbrel_indexer.models.space import nearness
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
# Few labelled clips are fast dance music. So this many of a batch are dance clips that were slid to a tempo
# within this range, which is where its makers count it.
DANCE, DANCE_BPMS = 6, (125, 200)
# Dance music by the teacher whose onsets repeat this clearly at a tempo in this range is labelled with it.
_LEAST_DANCE, _LEAST_REPEAT, _PLAIN_DANCE_BPMS = 0.25, 0.3, (112, 150)
# The kernel regression to the tempos that a sound usually has: octaves to each side, its ridge, its log odds.
_USUAL_WIDTH, _USUAL_RIDGE, _USUAL_GAIN = 0.3, 1.0, 4.0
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


def _targets(places: torch.Tensor, candidates: slice) -> torch.Tensor:
    distances = (
        torch.arange(len(CANDIDATE_BPMS))[candidates] - places.clamp(0, len(CANDIDATE_BPMS) - 1)[:, None]
    )
    bumps = torch.softmax(-0.5 * (distances / _TARGET_WIDTH_BINS) ** 2, dim=1)
    return torch.cat([bumps.nan_to_num(0), places.isnan()[:, None]], dim=1)


def _train(lessons: _Lessons, without_contours: torch.Tensor, contours: torch.Tensor) -> Arrays:
    """`contours` marks their channels, and `without_contours` is what those hold when they are missing."""
    sizes, channels = (REAL, SYNTHETIC, DANCE), len(contours)
    net, count = TempoNet(channels), sum(sizes)
    weights = torch.tensor([1] * REAL + [SYNTHETIC_WEIGHT] * SYNTHETIC + [1] * DANCE)
    slowest, fastest = _place(DANCE_BPMS)
    # Each step scores every other candidate, which halves the work and costs no accuracy.
    turns = cycle([slice(0, None, 2), slice(1, None, 2)])

    def loss() -> torch.Tensor:
        pools = zip(lessons.pools, sizes, strict=True)
        batch = torch.cat([pool[torch.randint(len(pool), (size,))] for pool, size in pools])
        slides = torch.randint(-SLIDE, SLIDE + 1, (count,))
        slides[-DANCE:] = (
            torch.lerp(slowest, fastest, torch.rand(DANCE)) - lessons.places[batch[-DANCE:]]
        ).round()
        bins = (torch.arange(len(AXIS_BPMS)) - slides[:, None]).clamp(0, len(AXIS_BPMS) - 1)
        rows = (batch[:, None] * len(AXIS_BPMS) + bins).ravel()
        views = lessons.views.flatten(end_dim=1).index_select(0, rows).view(count, -1, channels)
        missing = (torch.rand(count, 1, 1) < WITHOUT_CONTOURS) & contours
        gains = torch.nn.functional.dropout(torch.ones(count, 1, channels), CHANNEL_DROPOUT)
        views = torch.addcmul(missing * gains * without_contours, ~missing * gains, views)
        candidates = next(turns)
        scores = net(views, lessons.context[batch] + CONTEXT_NOISE * torch.randn(count, CONTEXT), candidates)
        targets = _targets(lessons.places[batch] + slides, candidates)
        return torch.nn.functional.cross_entropy(scores, targets, reduction="none") @ weights / weights.sum()

    descend(net, loss, STEPS, LEARNING_RATE, WEIGHT_DECAY)
    return net.arrays()


def _fit_usual_tempos(examples: list[Example], space: Arrays) -> Arrays:
    wholes = [example for example in examples if example.kind == "whole" and example.bpm]
    model = {"landmarks": points_of(wholes, space)}
    octaves = np.log2(CANDIDATE_BPMS / np.array([[example.bpm] for example in wholes]))
    bumps = np.exp(-0.5 * (octaves / _USUAL_WIDTH) ** 2)
    system = nearness(model["landmarks"], model) + _USUAL_RIDGE * np.eye(len(wholes))
    return {**model, "usual_tempos": _USUAL_GAIN * np.linalg.solve(system, bumps - bumps.mean(axis=0))}


def fit_tempo(examples: list[Example], space: Arrays, teacher: Teacher, seed: int) -> Arrays:
    """`NETS` nets, whose probabilities are averaged."""
    usual = _fit_usual_tempos(examples, space)
    dance = dance_examples([example for example in examples if example.clip], teacher)
    examples = [example for example in examples if example.bpm or example.kind in PULSELESS]
    pools = torch.tensor([0 if example.clip else 1 for example in examples] + [2] * len(dance))
    examples += dance
    views = np.array([views_of(example.measurements) for example in examples])
    centre, spread = views.mean(axis=(0, 1), dtype=float), views.std(axis=(0, 1), dtype=float)
    context_spread = space["landmarks"][:, :CONTEXT].std(axis=0)
    lessons = _Lessons(
        views=torch.tensor((views - centre) / spread).float().contiguous(),
        context=torch.tensor(points_of(examples, space)[:, :CONTEXT] / context_spread),
        places=_place([example.bpm for example in examples]),
        pools=[(pools == pool).nonzero()[:, 0] for pool in range(3)],
    )
    contours = torch.arange(len(centre)) >= examples[0].measurements.periodicities[..., 0].size

    torch.manual_seed(seed)
    nets = [_train(lessons, torch.tensor(-centre / spread).float(), contours) for _ in range(NETS)]
    arrays = {name: np.stack([net[name] for net in nets]) for name in nets[0]}
    arrays["mix"] /= spread[:, None]
    for name in ("context", "no_pulse_context"):
        arrays[name] /= context_spread[:, None]
    return {**arrays, **usual, "centre": centre.astype(np.float32)}
