"""The jobs that read a music file. They keep no state, so any process on any machine can run them."""

import math
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, fields, replace
from pathlib import Path
from typing import Any

from timbrel_indexer.errors import UnreadableFileError
from timbrel_indexer.names import names_in_path, split_artists
from timbrel_indexer.tags import cue
from timbrel_indexer.tags.cue import Part
from timbrel_indexer.tags.file_tags import read_tags
from timbrel_indexer.types.sound import Description, Sound, sound_hash
from timbrel_indexer.types.track import DERIVED_FIELDS, FIELD_TYPES, Track, make_track

# Called as the work goes on, so that a slow job can be told from a hung one.
Heartbeat = Callable[[], None]

# The scanner imports this module only to name its jobs, so each job imports the decoder and models itself.


def no_heartbeat() -> None:
    pass


@dataclass(frozen=True)
class FileHeader:
    """What can be known of a file without decoding it."""

    # A hash of the first packets.
    opening: int
    # One for each track: the whole file, or the entries of its cue sheet.
    parts: list[Part]
    cue_problem: str | None


def read_header(
    path: Path,
    cue_sheets: Sequence[Path],
    code_page: str | None = None,
    copy: Path | None = None,
    heartbeat: Heartbeat = no_heartbeat,
) -> FileHeader:
    """`copy` has the file's name and bytes, and is read in its place."""
    from timbrel_indexer.audio.decode import open_audio

    with open_audio(copy or path) as decoder:
        opening, demuxed = decoder.opening_hash(), decoder.tags
    tags = read_tags(path, demuxed, code_page, copy=copy)
    return FileHeader(opening, *cue.split(copy or path, tags, cue_sheets, code_page))


def hash_audio(path: Path, heartbeat: Heartbeat = no_heartbeat) -> str:
    """The content hash, without decoding."""
    from timbrel_indexer.audio.decode import open_audio

    with open_audio(path) as decoder:
        for _ in decoder.hash_packets():
            heartbeat()
        return decoder.content_hash


def _rounded(value: float | None, digits: int) -> float | None:
    return None if value is None or not math.isfinite(value) else round(float(value), digits)


def describe_measurements(
    measurements: Sequence[bytes], heartbeat: Heartbeat = no_heartbeat
) -> list[Description]:
    """Run the models on stored measurements: tempo, key, mood and vector, rounded for storing."""
    from timbrel_indexer.features.measurements import Measurements
    from timbrel_indexer.models.describe import describe

    descriptions = []
    for data in measurements:
        heartbeat()
        raw = describe(Measurements.from_bytes(data))
        fractions: dict[str, Any] = {
            field.name: _rounded(getattr(raw, field.name), 3)
            for field in fields(raw)
            if field.type == float | None and field.name != "bpm"
        }
        descriptions.append(
            replace(
                raw,
                bpm=_rounded(raw.bpm, 2),
                key=None if raw.key is None else int(raw.key),
                vector=raw.vector if raw.vector is not None and math.isfinite(raw.vector.sum()) else None,
                **fractions,
            )
        )
    return descriptions


def analyze_parts(
    path: Path, opening: int, parts: Sequence[Part], heartbeat: Heartbeat = no_heartbeat
) -> list[Sound]:
    """Decode the file once, and give a sound for each part. Parts past its end get none."""
    from timbrel_indexer.analysis.extractor import FeatureExtractor
    from timbrel_indexer.audio.decode import cut, open_audio

    def with_heartbeat(blocks: Iterator) -> Iterator:
        for block in blocks:
            heartbeat()
            yield block

    extracted = []
    with open_audio(path) as decoder:
        stream = decoder.stream
        for blocks in cut(
            with_heartbeat(decoder.blocks()), stream.sample_rate, [part.start or 0 for part in parts]
        ):
            extractor, samples = FeatureExtractor(stream.sample_rate), 0
            for block in blocks:
                extractor.feed(block)
                samples += len(block)
            extracted.append((extractor.finish(), samples))
            del extractor  # before the next is made, because it is large
    if not extracted:
        raise UnreadableFileError("its cue sheet starts after the audio has ended")
    stored = [result.measurements.to_bytes() for result, _ in extracted]
    return [
        Sound(
            hash=sound_hash(decoder.content_hash, part.start, part.end),
            opening=opening,
            duration=round(samples / stream.sample_rate, 3),
            codec=stream.codec,
            sample_rate=stream.sample_rate,
            channels=stream.channels,
            bitrate=min(round(decoder.audio_bytes * 8 / decoder.seconds), 2**31 - 1) or None,
            lossless=stream.lossless,
            level_dba=_rounded(result.level_dba, 1),
            bandwidth_hz=_rounded(result.bandwidth_hz, 0),
            measurements=measurements,
            fingerprint=result.fingerprint,
            description=description,
            incomplete=decoder.incomplete,
        )
        for part, (result, samples), measurements, description in zip(
            parts, extracted, stored, describe_measurements(stored, heartbeat), strict=False
        )
    ]


def end_of(part: Part, duration: float) -> float | None:
    """Where a cue entry really ends. A sheet gives no end for its last entry."""
    if part.start is None or (part.end is not None and part.end - part.start < duration + 0.01):
        return part.end
    return round(part.start + duration, 3)


def analyze_file(
    path: Path, *, split: bool, prefer_tags: bool, heartbeat: Heartbeat = no_heartbeat
) -> list[tuple[Track, Sound]]:
    """The tracks of a file outside the index, or with `split` false the whole file as one."""
    from timbrel_indexer.audio.decode import open_audio, path_in_errors

    with path_in_errors(path):
        if split:
            parts = read_header(path, cue.sheets_beside(path)).parts
        else:
            with open_audio(path) as decoder:
                parts = [Part(replace(read_tags(path, decoder.tags), cue_sheet=None))]
        sounds = analyze_parts(path, 0, parts, heartbeat)
    return [
        (_track(path, part, sound, prefer_tags), sound) for part, sound in zip(parts, sounds, strict=False)
    ]


def _track(path: Path, part: Part, sound: Sound, prefer_tags: bool) -> Track:
    tags, description = part.tags, sound.description
    known = vars(tags) | vars(sound) | vars(description)
    return make_track(
        id=None,
        path=path,
        start=part.start,
        end=end_of(part, sound.duration),
        **{name: known[name] for name in FIELD_TYPES if name in known and name not in DERIVED_FIELDS},
        artists=split_artists(
            tags.artist or names_in_path(Path(path.name)).artist, tags.title, tags.listed_artists
        ),
        disc=tags.disc_number,
        bpm_analyzed=description.bpm,
        bpm_tagged=tags.bpm if prefer_tags else None,
        key_analyzed=description.key,
        key_tagged=tags.key if prefer_tags else None,
    )
