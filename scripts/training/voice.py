"""Who sings where, by the teacher; and the voice net that learns it."""

import numpy as np

from scripts.training.cache import Cache, source_of
from scripts.training.corpus import Clip
from scripts.training.examples import features_stamp
from scripts.training.musicnn import PATCH_SECONDS
from scripts.training.teacher import Labels, Teacher
from scripts.training.voice_net import Window, fit_voice_net
from timbrel_indexer.features.spectra import RATE, SHORT_FRAME_RATE, SHORT_HOP, SHORT_WINDOW, Stft
from timbrel_indexer.features.voice import voice_bank, voice_chances
from timbrel_indexer.models.activations import sigmoid
from timbrel_indexer.models.weights import Arrays

# The net is trained once, and never on this fold, which it is scored on.
UNSEEN_FOLD = 4
_VOICE_TAGS = (
    "vocal", "vocals", "singing", "voice", "male", "female", "man", "woman",
    "male vocal", "female vocal", "male voice", "female voice", "opera", "choir",
)  # fmt: skip
# One model misses rap and growls, and the other goes partly by genre, so both count. For the sum of the
# voice tags and for "instrumental": the value that says nothing, and the log odds for each factor of e.
_VOICED, _INSTRUMENTAL = (0.55, 1.8), (0.04, -1.3)
# A clip is as sung as this share of its patches is.
_SUNG_SHARE = 0.4
_AGREEING = 0.3


def sung_patches(clip: Clip, labels: Labels) -> np.ndarray:
    """The chance of a voice in each "MTT" patch. Game music counts as instrumental."""
    mtt, msd = labels["MTT"], labels["MSD"]
    voiced = mtt.chances(*_VOICE_TAGS).sum(axis=1)
    instrumental = np.interp(mtt.places, msd.places, msd.chances("instrumental")[:, 0])
    cues = ((voiced, _VOICED), (instrumental, _INSTRUMENTAL))
    return sigmoid(sum(gain * np.log(cue / even + 1e-3) for cue, (even, gain) in cues)) * (
        clip.set != "games"
    )


def sung_chance(clip: Clip, labels: Labels, span: tuple[float, float] = (0, 1)) -> float:
    """That someone sings in that stretch of the clip."""
    surest = np.sort(sung_patches(clip, labels)[labels["MTT"].within(span)])[::-1]
    return float(surest[: int(np.ceil(_SUNG_SHARE * len(surest)))].mean())


def _magnitudes(_: int, clip: Clip) -> np.ndarray:
    power = Stft(SHORT_WINDOW, SHORT_HOP).feed(clip.samples(RATE)) @ voice_bank()
    return np.sqrt(power / power.mean()).astype(np.float16)


def _windows(clip: Clip, magnitudes: np.ndarray, labels: Labels) -> list[Window]:
    """The teacher heard every other patch. One between two that agree is taken to be like them."""
    places, sung = labels["MTT"].places, sung_patches(clip, labels)
    agree = np.abs(np.diff(sung)) < _AGREEING
    places, sung = (
        np.append(places, places[1:][agree] - 1),
        np.append(sung, (sung[1:] + sung[:-1])[agree] / 2),
    )
    starts = np.round(places * PATCH_SECONDS * SHORT_FRAME_RATE).astype(int)
    return [Window(magnitudes, start, chance) for start, chance in zip(starts, sung, strict=True)]


def fit_voice(
    clips: list[Clip], teacher: Teacher, cache: Cache, seed: int
) -> tuple[Arrays, list[np.ndarray]]:
    """The net, and each clip's `Measurements.voice` by it."""
    magnitudes = cache.mapped("voice-bands", features_stamp() + source_of("corpus"), _magnitudes, clips)
    windows = [
        window
        for clip, each in zip(clips, magnitudes, strict=True)
        if clip.fold != UNSEEN_FOLD
        for window in _windows(clip, each, teacher.patches(clip))
    ]
    net = fit_voice_net(windows, seed)
    return net, [voice_chances(np.square(each.astype(np.float32)), net) for each in magnitudes]
