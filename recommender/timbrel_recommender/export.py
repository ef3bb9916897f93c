"""Features for other tools, as a stream of bytes that never holds the whole library."""

import json
import tempfile
from collections.abc import Iterator
from dataclasses import asdict, dataclass
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray

from timbrel_indexer.features.measurements import Measurements
from timbrel_indexer.features.vectors import DIMENSIONS
from timbrel_indexer.progress import Progress
from timbrel_indexer.store.catalog import Catalog
from timbrel_indexer.store.derived.vector_index import VectorIndex
from timbrel_indexer.store.query import measurements, select
from timbrel_indexer.types import keys
from timbrel_indexer.types.criteria import Filters
from timbrel_recommender.formats import tables

_BATCH = 1000
_CHUNK_BYTES = 1 << 20
_SUMMARY = "summary 1"
_SUMMARY_MFCCS = [f"mfcc_{number}" for number in range(2, 14)]
_SUMMARY_COLUMNS = ["id", "path", *_SUMMARY_MFCCS, "bpm", "tonic", "mode"]
_MEASURED = ("mfcc_mean", "mfcc_std", "chroma", "rhythm_pattern", "pooled")
# Measurements are stored with under four digits, so these lose nothing.
_NUMBER = "%.6g"

Ids = NDArray[np.int64]


def export_summary(catalog: Catalog, track_ids: Ids, format: str, progress: Progress) -> Iterator[bytes]:
    """Each track's id and path, then the 15 values of its A-weighted excerpt."""
    from timbrel_indexer.audio.source import Source
    from timbrel_indexer.methods.cache import cached_results
    from timbrel_indexer.methods.excerpt import RATE, take_excerpt
    from timbrel_indexer.methods.summary import summarize

    def summary(source: Source) -> bytes:
        return json.dumps(asdict(summarize(take_excerpt(source.blocks(RATE))))).encode()

    with catalog.read() as db:
        entries = select.entries_by_id(db, track_ids)
    results = cached_results(catalog, entries, _SUMMARY, summary, progress)
    rows = [_summary_row(entry, json.loads(results.get(entry.sound_id, b"{}"))) for entry in entries]
    if format == "csv" and not rows:
        yield ",".join(_SUMMARY_COLUMNS).encode() + b"\r\n"
    else:
        yield {"csv": tables.as_csv, "json": tables.as_json, "parquet": tables.as_parquet}[format](rows)


def _summary_row(entry: select.CatalogEntry, summary: dict[str, Any]) -> dict[str, Any]:
    mfccs = [round(value, 5) for value in summary.get("mfcc") or ()] or [None] * len(_SUMMARY_MFCCS)
    bpm, key = summary.get("bpm"), summary.get("key")
    tonic, mode = (None, None) if key is None else keys.name(key).split()
    values = [entry.track.id, str(entry.track.path), *mfccs, bpm and round(bpm, 2), tonic, mode]
    return dict(zip(_SUMMARY_COLUMNS, values, strict=True))


@dataclass(frozen=True)
class _Batch:
    """Each track's plain fields, and its arrays, which are flat, or `None` where there is nothing to hear."""

    rows: list[dict[str, Any]]
    arrays: dict[str, list[NDArray[np.float32] | None]]


def export_all(
    catalog: Catalog, vectors: VectorIndex, track_ids: Ids, format: str, progress: Progress
) -> Iterator[bytes]:
    """Each track's fields, then all that the index keeps of its sound."""

    def batches() -> Iterator[_Batch]:
        # Even no tracks make one batch, which gives the file its columns.
        for first in range(0, max(len(track_ids), 1), _BATCH):
            yield _read(catalog, vectors, track_ids[first : first + _BATCH])
            progress(min(first + _BATCH, len(track_ids)), len(track_ids))

    return {"csv": _csv, "json": _json, "parquet": _parquet}[format](batches())


def _read(catalog: Catalog, index: VectorIndex, track_ids: Ids) -> _Batch:
    with catalog.read() as db:
        entries = select.entries_by_id(db, track_ids)
        columns = select.columns(db, Filters(track_ids=track_ids), "id", "steadiness")
    steadiness = dict(zip(columns["id"].tolist(), columns["steadiness"].tolist(), strict=True))
    rows = [
        entry.track.to_dict()
        | {"steadiness": None if np.isnan(steady := steadiness[entry.track.id]) else round(steady, 3)}
        for entry in entries
    ]
    sound_ids = [entry.sound_id for entry in entries]
    found = measurements.measurements_of(catalog, sound_ids)
    arrays = {
        name: [getattr(found[key], name).ravel() if key in found else None for key in sound_ids]
        for name in _MEASURED
    }
    return _Batch(rows, arrays | {"vector": [row if row.any() else None for row in index.vectors(sound_ids)]})


def _shapes() -> dict[str, tuple[int, ...]]:
    silence = Measurements.of_silence()
    return {name: getattr(silence, name).shape for name in _MEASURED} | {"vector": (DIMENSIONS,)}


def _numbers(values: NDArray[np.float32]) -> str:
    return ",".join([_NUMBER] * len(values)) % tuple(values.tolist())


def _csv(batches: Iterator[_Batch]) -> Iterator[bytes]:
    """A column for each number: `chroma_0`, `rhythm_pattern_3_17`."""
    shapes = _shapes()
    names = [
        "_".join([name, *map(str, place)]) for name, shape in shapes.items() for place in np.ndindex(shape)
    ]
    blanks = {name: "," * (int(np.prod(shape)) - 1) for name, shape in shapes.items()}
    yield ",".join([tables.as_csv([]).decode().rstrip(), "steadiness", *names]).encode() + b"\r\n"
    for batch in batches:
        for number, row in enumerate(batch.rows):
            _, _, fields = tables.as_csv([row]).removesuffix(b"\r\n").partition(b"\r\n")
            cells = [
                blanks[name] if (values := column[number]) is None else _numbers(values)
                for name, column in batch.arrays.items()
            ]
            yield fields + f",{','.join(cells)}\r\n".encode()


def _json(batches: Iterator[_Batch]) -> Iterator[bytes]:
    """One list, with a track on each line."""
    separator = b"\n"
    yield b"["
    for batch in batches:
        for number, row in enumerate(batch.rows):
            lists = "".join(
                f', "{name}": ' + ("null" if (values := column[number]) is None else f"[{_numbers(values)}]")
                for name, column in batch.arrays.items()
            )
            yield separator + tables.as_json(row).removesuffix(b"}\n") + lists.encode() + b"}"
            separator = b",\n"
    yield b"\n]\n"


def _parquet(batches: Iterator[_Batch]) -> Iterator[bytes]:
    from timbrel_recommender.formats.parquet import join_parts

    with tempfile.TemporaryDirectory() as folder:
        parts = ((tables.as_parquet(batch.rows), batch.arrays) for batch in batches)
        with join_parts(parts, Path(folder)).open("rb") as whole:
            while chunk := whole.read(_CHUNK_BYTES):
                yield chunk
