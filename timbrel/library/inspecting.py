"""Seeing and hearing the analysis: of one track, and of the whole library."""

import os
from collections.abc import Iterable, Iterator
from pathlib import Path
from typing import TYPE_CHECKING, Any, Unpack

from timbrel.library.base import LibraryBase, TrackRef
from timbrel.library.outputs import PICTURE_FORMATS, FileName, OutputFile
from timbrel_indexer.errors import EmptyLibraryError, InvalidValueError, TimbrelError
from timbrel_indexer.methods.tempo.candidates import TempoCandidate
from timbrel_indexer.methods.tempo.estimate import METHODS, TempoEstimate, default_candidates
from timbrel_indexer.progress import Progress, no_progress
from timbrel_indexer.store.query import select
from timbrel_indexer.text import printable
from timbrel_indexer.types.criteria import Filters
from timbrel_indexer.types.track import Track
from timbrel_recommender.filters.parse import FilterOptions, near_misses
from timbrel_recommender.map.results import LibraryMap
from timbrel_recommender.parsing import values
from timbrel_recommender.parsing.band import parse_band
from timbrel_recommender.parsing.paths import real_path
from timbrel_recommender.stats import COLUMNS, Stats, stats_of
from timbrel_recommender.tracks import lookup

if TYPE_CHECKING:
    from timbrel_indexer.audio.source import Source
    from timbrel_indexer.features.measurements import Measurements

_EXPORT_FORMATS = ("csv", "json", "parquet")
# The median of more tracks than this sounds no different.
_MOST_SONIFIED = 60


class Inspecting(LibraryBase):
    def tempo(
        self,
        track: TrackRef,
        *,
        method: str = "default",
        band: str | tuple[float, float] | None = None,
        plot: FileName | None = None,
    ) -> TempoEstimate:
        """The tempo of any file by one method. Tags and corrections do not count.

        `band`, in Hz, filters the audio for the autocorrelation method. `plot` is a PNG or SVG file to draw.
        """
        method = values.choice("--method", method, METHODS)
        if band is not None and method != "autocorrelation":
            raise InvalidValueError(
                "--band only applies to the autocorrelation method. Add --method autocorrelation."
            )
        hertz, picture = None if band is None else parse_band(band), OutputFile.checked(plot, PICTURE_FORMATS)
        found: Any
        if method == "default":
            subject = self._subject(track)
            path, title, found = subject.track.path, str(subject.track), self._measurements_of(subject)
            candidates = default_candidates(found)
        else:
            source, title = self._audio_of(track)
            path, found = source.path, _run_published(method, source, hertz)
            candidates = found.candidates
        if not candidates:
            self._warn(
                f"No beat found in {printable(path)}: it is silent, too short, or has no steady pulse."
            )
        if plot is not None:
            from timbrel.plots import tempo, theme

            picture.save(theme.render(tempo.FIGURES[method](title, found), picture.format))
        return TempoEstimate(
            path, method, tuple(TempoCandidate(round(c.bpm, 2), round(c.weight, 3)) for c in candidates)
        )

    def explain(self, track: TrackRef, output: FileName | None = None, *, format: str | None = None) -> bytes:
        """A PNG or SVG picture of what the analysis heard in any file. It is also written to `output`."""
        from timbrel_indexer.methods.cache import source_of
        from timbrel_indexer.methods.explain_data import RATE, portrait_of

        picture, subject = OutputFile.checked(output, PICTURE_FORMATS, format), self._subject(track)
        measurements, heard = self._measurements_of(subject), subject.track
        portrait = (
            None if measurements.silent else portrait_of(source_of(heard).blocks(RATE), heard.bpm_analyzed)
        )
        if portrait is None:
            message = f"Nothing to show of {printable(heard.path)}: it is silent or under a second long."
            raise TimbrelError(message, code="nothing_to_hear")
        from timbrel.plots import explain, theme

        picture.save(
            data := theme.render(explain.explain_figure(heard, measurements, portrait), picture.format)
        )
        return data

    def sonify(
        self,
        tracks: TrackRef | Iterable[TrackRef] = (),
        output: FileName | None = None,
        *,
        segment: int | None = None,
        method: str = "default",
        carrier: str | None = None,
        progress: Progress | None = None,
        **filters: Unpack[FilterOptions],
    ) -> bytes:
        """The median rhythm pattern of files, or of the tracks that pass the filters, as a WAV file.

        `segment` picks one 6-second segment, from 1. `method` is "default" or "paper", and `carrier` "noise"
        or "sine"; the paper's own is "sine".
        """
        from timbrel_recommender.sonify import sonify

        method = values.choice("--method", method, ("default", "paper"))
        carrier = values.choice(
            "--carrier", carrier or ("sine" if method == "paper" else "noise"), ("noise", "sine")
        )
        segment = None if segment is None else values.count("--segment", segment)
        sound, sources = OutputFile.checked(output, ("wav",)), self._sonified(tracks, filters)
        if sound.path is not None and sound.path.is_file():
            is_input = any(source.path.exists() and sound.path.samefile(source.path) for source in sources)
            if is_input or lookup.entries_of_file(self._catalog, sound.path):
                raise InvalidValueError(
                    f"{printable(sound.path)} is one of your music files. Choose another name."
                )
        data = sonify(
            sources,
            segment=segment,
            paper=method == "paper",
            noise=carrier == "noise",
            progress=progress or no_progress,
        )
        sound.save(data)
        return data

    def export(
        self,
        output: FileName,
        *,
        features: str = "all",
        format: str | None = None,
        progress: Progress | None = None,
        **filters: Unpack[FilterOptions],
    ) -> int:
        """Write the features of the filtered tracks as CSV, JSON or Parquet. Returns how many tracks."""
        table = OutputFile.checked(output, _EXPORT_FORMATS, format)
        count, chunks = self._exported(features, table.format, progress, filters)
        table.save(chunks)
        return count

    def export_chunks(
        self,
        *,
        features: str = "all",
        format: str = "csv",
        progress: Progress | None = None,
        **filters: Unpack[FilterOptions],
    ) -> Iterator[bytes]:
        """What `export` would write, piece by piece."""
        return self._exported(
            features, values.choice("--format", format, _EXPORT_FORMATS), progress, filters
        )[1]

    def stats(self, output: FileName | None = None, **filters: Unpack[FilterOptions]) -> Stats:
        """The spread of tempo, key and mood. `output` is a PNG or SVG file to draw it in."""
        picture = OutputFile.checked(output, PICTURE_FORMATS)
        stats = stats_of(self._surveyed_columns(self._filters(filters), *COLUMNS))
        if output is not None:
            from timbrel.plots import theme
            from timbrel.plots.stats import stats_figure

            picture.save(theme.render(stats_figure(stats), picture.format))
        return stats

    def map(
        self,
        output: FileName | None = None,
        *,
        by: str = "sound",
        retrain: bool = False,
        progress: Progress | None = None,
        **filters: Unpack[FilterOptions],
    ) -> LibraryMap:
        """The self-organising map by "sound" or "rhythm". `output` is a PNG or SVG file to draw it in.

        The map is trained once on the whole library; the filters choose which tracks are shown on it.
        """
        from timbrel_recommender.map import islands
        from timbrel_recommender.map.placing import StoredMap

        by, picture = (
            values.choice("--by", by, ("sound", "rhythm")),
            OutputFile.checked(output, PICTURE_FORMATS),
        )
        columns = self._surveyed_columns(self._filters(filters), *islands.COLUMNS)
        placement = StoredMap(self._catalog, self._vector_index, by, progress or no_progress).place_library(
            retrain=retrain
        )
        library_map = islands.survey(placement, columns, by=by)
        if output is not None:
            from timbrel.plots import theme
            from timbrel.plots.map import map_figure

            picture.save(theme.render(map_figure(library_map), picture.format))
        return library_map

    def _surveyed_columns(self, filters: Filters, *names: str) -> dict[str, Any]:
        self._require_music()
        with self._catalog.read() as db:
            columns = select.columns(db, filters, *names)
        if not len(columns[names[0]]):
            self._warn(self._why_no_track_passes(filters))
        return columns

    def _why_no_track_passes(self, filters: Filters) -> str:
        return " ".join(
            ["No track passes the filters.", *(near_misses(self._catalog, filters) or ["Loosen them."])]
        )

    def _exported(
        self, features: str, format: str, progress: Progress | None, options: FilterOptions
    ) -> tuple[int, Iterator[bytes]]:
        from timbrel_recommender.export import export_all, export_summary

        features, filters = values.choice("--features", features, ("all", "summary")), self._filters(options)
        self._require_music()
        with self._catalog.read() as db:
            ids = select.sorted_ids(db, filters)
        if not len(ids):
            self._warn(self._why_no_track_passes(filters))
        if features == "summary":
            return len(ids), export_summary(self._catalog, ids, format, progress or no_progress)
        return len(ids), export_all(self._catalog, self._vector_index, ids, format, progress or no_progress)

    def _measurements_of(self, subject: lookup.ResolvedTrack) -> "Measurements":
        from timbrel_indexer.features.measurements import Measurements
        from timbrel_indexer.store.query.measurements import measurements_of

        if subject.entry is None:
            return subject.measurements or Measurements.of_silence()
        batch = measurements_of(self._catalog, [subject.entry.sound_id])
        if not batch and subject.track.mood is not None:
            raise TimbrelError("This track's analysis waits for an upgrade. Run `timbrel scan` first.")
        return batch.get(subject.entry.sound_id) or Measurements.of_silence()

    def _audio_of(self, track: TrackRef) -> tuple["Source", str]:
        """Where a track's audio is, and its name. A file is not analysed for this."""
        from timbrel_indexer.audio.source import Source

        if isinstance(reference := self._id_or_path(track), str):
            path = real_path(reference)
            return Source(path), path.name
        known = self._entry(reference).track
        return Source(known.path, known.start, known.end), str(known)

    def _sonified(self, tracks: TrackRef | Iterable[TrackRef], options: FilterOptions) -> list["Source"]:
        from timbrel_indexer.audio.source import Source
        from timbrel_indexer.methods.cache import source_of
        from timbrel_recommender.tracks.arguments import expand

        named = [tracks] if isinstance(tracks, int | str | os.PathLike | Track) else list(tracks)
        filtered = any(value not in (None, False, [], ()) for value in options.values())
        if bool(named) == filtered:
            raise InvalidValueError("Either name tracks, or pick them with filters such as --genre reggae.")
        if named:
            found = [each for track in named for each in expand(self._catalog, self._id_or_path(track))]
            sources = [Source(each) if isinstance(each, Path) else source_of(each.track) for each in found]
            return self._few_enough(sources)
        self._require_music()
        filters = self._filters(options)
        with self._catalog.read() as db:
            entries = select.entries_by_id(db, self._few_enough(select.sorted_ids(db, filters).tolist()))
        if not entries:
            raise EmptyLibraryError(self._why_no_track_passes(filters), code="no_tracks")
        return [source_of(entry.track) for entry in entries]

    def _few_enough(self, tracks: list[Any]) -> list[Any]:
        if len(tracks) <= _MOST_SONIFIED:
            return tracks
        self._warn(f"Listening to {_MOST_SONIFIED} of the {len(tracks):,} tracks, spread evenly.")
        return [tracks[number * len(tracks) // _MOST_SONIFIED] for number in range(_MOST_SONIFIED)]


def _run_published(method: str, source: "Source", band: tuple[float, float] | None) -> Any:
    """Each method's module is imported alone, since SciPy's filters take long to load."""
    if method == "onsets":
        from timbrel_indexer.methods import excerpt
        from timbrel_indexer.methods.tempo import onsets

        return onsets.onset_tempo(excerpt.take_excerpt(source.blocks(excerpt.RATE)))
    if method == "autocorrelation":
        from timbrel_indexer.methods.tempo import autocorrelation

        return autocorrelation.autocorrelation_tempo(source.blocks(autocorrelation.RATE), band=band)
    from timbrel_indexer.methods.tempo import beat_histogram

    return beat_histogram.beat_histogram(source.blocks(beat_histogram.RATE))
