"""From tracks to a WAV file of their rhythm pattern."""

import io
import warnings
import wave
from collections.abc import Sequence

import numpy as np

from timbrel_indexer.audio.source import Source
from timbrel_indexer.errors import TimbrelError, TimbrelWarning
from timbrel_indexer.features.rhythm import SEGMENT_SECONDS
from timbrel_indexer.methods.cache import run_on
from timbrel_indexer.methods.fluctuation import RATE, Fluctuation, fluctuation_of, median_fluctuation
from timbrel_indexer.methods.resynthesis import faithful_synthesis, paper_synthesis
from timbrel_indexer.output_file import signed_wav
from timbrel_indexer.progress import Progress
from timbrel_indexer.text import printable

# The segment loops, and a rhythm is easier to catch the second time.
_PLAYS = 2
_FADE_SAMPLES = RATE // 200


def sonify(
    sources: Sequence[Source], *, segment: int | None, paper: bool, noise: bool, progress: Progress
) -> bytes:
    """`segment` counts from 1."""

    def analyze(source: Source) -> Fluctuation | None:
        return fluctuation_of(source.blocks(RATE), segment=None if segment is None else segment - 1)

    found = [analyze(sources[0])] if len(sources) == 1 else list(run_on(sources, analyze, progress))
    usable = [each for each in found if each is not None]
    reason = "silent or shorter than two seconds"
    if segment is not None:
        reason = f"silent or over by segment {segment}, which ends at {segment * SEGMENT_SECONDS:.1f} s"
    if not usable:
        what = f"{printable(sources[0].path)} is" if len(sources) == 1 else "every track is unreadable,"
        raise TimbrelError(f"There is no rhythm to play: {what} {reason}.", code="nothing_to_hear")
    if len(usable) < len(found):
        message = f"Left out {len(found) - len(usable)} of {len(found)} tracks: unreadable, {reason}."
        warnings.warn(message, TimbrelWarning, stacklevel=2)
    synthesis = paper_synthesis if paper else faithful_synthesis
    return _wav(np.tile(synthesis(median_fluctuation(usable), noise=noise), _PLAYS))


def _wav(samples: np.ndarray) -> bytes:
    fade = np.linspace(0, 1, _FADE_SAMPLES)
    samples[:_FADE_SAMPLES] *= fade
    samples[-_FADE_SAMPLES:] *= fade[::-1]
    data = io.BytesIO()
    with wave.open(data, "wb") as file:
        file.setparams((1, 2, RATE, len(samples), "NONE", ""))
        file.writeframes(np.round(samples * np.iinfo(np.int16).max).astype(np.int16).tobytes())
    return signed_wav(data.getvalue())
