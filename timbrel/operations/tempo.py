"""One track's tempo, by a chosen method."""

from typing import TYPE_CHECKING, Any

from timbrel.operations.arguments import PathName, TrackRef, id_or_path
from timbrel.operations.context import Context, warn
from timbrel.operations.explain import measurements_for
from timbrel.operations.output_files import PICTURE_FORMATS, OutputFile
from timbrel_indexer.errors import InvalidValueError
from timbrel_indexer.methods.tempo.estimate import METHODS, TempoCandidate, TempoEstimate, default_candidates
from timbrel_indexer.text import printable
from timbrel_recommender.parsing import values
from timbrel_recommender.parsing.paths import real_path
from timbrel_recommender.parsing.values import parse_band

if TYPE_CHECKING:
    from timbrel_indexer.audio.source import Source


def tempo(
    context: Context,
    track: TrackRef,
    method: str,
    band: str | tuple[float, float] | None,
    plot: PathName | None,
) -> TempoEstimate:
    method = values.choice("--method", method, METHODS)
    if band is not None and method != "autocorrelation":
        raise InvalidValueError(
            "--band only applies to the autocorrelation method. Add --method autocorrelation."
        )
    hertz, picture = None if band is None else parse_band(band), OutputFile.checked(plot, PICTURE_FORMATS)
    found: Any
    if method == "default":
        subject = context.resolve(track)
        path, title, found = subject.track.path, str(subject.track), measurements_for(context, subject)
        candidates = default_candidates(found)
    else:
        source, title = _audio_of(context, track)
        path, found = source.path, _run_paper_method(method, source, hertz)
        candidates = found.candidates
    if not candidates:
        warn(f"No beat found in {printable(path)}: it is silent, too short, or has no steady pulse.")
    if plot is not None:
        from timbrel.plots import tempo, theme

        picture.save(theme.render(tempo.FIGURES[method](title, found), picture.format))
    return TempoEstimate(
        path, method, tuple(TempoCandidate(round(c.bpm, 2), round(c.weight, 3)) for c in candidates)
    )


def _audio_of(context: Context, track: TrackRef) -> tuple["Source", str]:
    """Where a track's audio is, and its name. A file is not analysed for this."""
    from timbrel_indexer.audio.source import Source

    if isinstance(reference := id_or_path(track), str):
        path = real_path(reference)
        return Source(path), path.name
    known = context.entry(reference).track
    return Source(known.path, known.start, known.end), str(known)


def _run_paper_method(method: str, source: "Source", band: tuple[float, float] | None) -> Any:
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
