"""A picture of one track's analysis."""

from timbrel.operations.arguments import PathName, TrackRef
from timbrel.operations.context import Context
from timbrel.operations.output_files import PICTURE_FORMATS, OutputFile
from timbrel_indexer.beats.stored import beat_grids
from timbrel_indexer.errors import TimbrelError
from timbrel_indexer.features.measurements import Measurements
from timbrel_indexer.methods.cache import source_of
from timbrel_indexer.methods.explain_data import RATE, explain_data_of
from timbrel_indexer.store.query.measurements import measurements_of
from timbrel_indexer.text import printable
from timbrel_recommender.tracks import lookup


def explain(context: Context, track: TrackRef, output: PathName | None, format: str | None) -> bytes:
    picture, subject = OutputFile.checked(output, PICTURE_FORMATS, format), context.resolve(track)
    measurements, found = measurements_for(context, subject), subject.track
    data = None if measurements.silent else explain_data_of(source_of(found).blocks(RATE))
    if data is None:
        message = f"Nothing to show of {printable(found.path)}: it is silent or under a second long."
        raise TimbrelError(message, code="nothing_to_hear")
    from timbrel.plots import explain, theme

    [grid] = filter(None, beat_grids(context.catalog, [found], required=True))
    drawn = theme.render(explain.explain_figure(found, measurements, data, grid), picture.format)
    picture.save(drawn)
    return drawn


def measurements_for(context: Context, subject: lookup.ResolvedTrack) -> Measurements:
    if subject.entry is None:
        return subject.measurements or Measurements.of_silence()
    batch = measurements_of(context.catalog, [subject.entry.sound_id])
    if not batch and subject.track.mood is not None:
        raise TimbrelError("This track's analysis waits for an upgrade. Run `timbrel scan` first.")
    return batch.get(subject.entry.sound_id) or Measurements.of_silence()
