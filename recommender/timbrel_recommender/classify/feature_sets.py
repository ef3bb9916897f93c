"""The feature sets that a classifier can learn from, for indexed sounds and for other files."""

import warnings
from collections.abc import Iterator, Sequence
from pathlib import Path
from typing import TYPE_CHECKING

import numpy as np

from timbrel_indexer.errors import InvalidValueError, TimbrelWarning, UnknownTrackError, UnreadableFileError
from timbrel_indexer.features.measurements import Measurements
from timbrel_indexer.progress import Progress
from timbrel_indexer.store.bulk import id_array
from timbrel_indexer.store.catalog import Catalog
from timbrel_indexer.store.query import select
from timbrel_indexer.store.query.measurements import measurement_batches
from timbrel_indexer.store.tables import labels
from timbrel_indexer.types.criteria import Filters
from timbrel_recommender.classify.linear import Values
from timbrel_recommender.tracks.lookup import analyze_track

if TYPE_CHECKING:
    from timbrel_indexer.audio.source import Source

# The index keeps these. The other sets are the wavelet paper's, and need the audio again.
STORED = ("all", "rhythm")
MOST_DECODED = 3000
_TEXTURES = "textures 1"


def check_size(features: str, tracks: int) -> None:
    if features not in STORED and tracks > MOST_DECODED:
        raise InvalidValueError(
            f"--features {features} decodes every track again, and {tracks:,} are more than its limit of "
            f"{MOST_DECODED:,}. Narrow them with a filter such as --under or --genre, or use --features all."
        )


def of_sounds(
    catalog: Catalog, sound_ids: Sequence[int], features: str, progress: Progress
) -> Iterator[dict[int, Values]]:
    """Batches of (windows, values) arrays by sound, without the sounds that have nothing to hear."""
    if features in STORED:
        wanted = np.unique(sound_ids)
        for batch in measurement_batches(catalog, wanted):
            if batch:
                yield {sound_id: _of_measurements(each, features) for sound_id, each in batch.items()}
                progress(int(np.searchsorted(wanted, max(batch))) + 1, len(wanted))
        return
    from timbrel_indexer.methods.cache import cached_results

    with catalog.read() as db:
        entries = select.entries(db, Filters(sound_ids=id_array(sound_ids)))
    results = cached_results(catalog, entries, _TEXTURES, _textures, progress)
    yield {sound_id: _of_textures(data, features) for sound_id, data in results.items() if data}


def of_file(path: Path, measurements: Measurements, features: str) -> Values | None:
    if measurements.silent:
        return None
    if features in STORED:
        return _of_measurements(measurements, features)
    from timbrel_indexer.audio.source import Source

    data = _textures(Source(path))
    return _of_textures(data, features) if data else None


def of_outside_examples(catalog: Catalog, ids: Sequence[int], features: str) -> dict[int, Values]:
    """The features of examples outside the library. A file is read only if they are not stored."""
    with catalog.read() as db:
        examples = labels.outside_examples(db, ids)
    found = {}
    for example in examples:
        try:
            kept = None if example.measurements is None else Measurements.from_bytes(example.measurements)
            measurements = kept or analyze_track(example.path).measurements
            if measurements and (values := of_file(example.path, measurements, features)) is not None:
                found[example.id] = values
        except (UnreadableFileError, UnknownTrackError) as error:
            warnings.warn(f"Left out an example. {error}", TimbrelWarning, stacklevel=2)
    return found


def _of_measurements(measurements: Measurements, features: str) -> Values:
    if features == "all":
        return measurements.pooled[None]
    # Amplitudes have a long tail; their roots are nearer to the Gaussian that is fitted.
    return np.sqrt(measurements.rhythm_pattern).reshape(1, -1)


def _textures(source: "Source") -> bytes:
    from timbrel_indexer.methods import textures

    return textures.textures(source.blocks(textures.RATE)).astype("<f4").tobytes()


def _of_textures(data: bytes, features: str) -> Values:
    from timbrel_indexer.methods.textures import SETS, WIDTH

    return np.frombuffer(data, "<f4").reshape(-1, WIDTH)[:, SETS[features]]
