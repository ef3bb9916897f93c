"""The reasons, in words, why one copy is kept and another is not."""

from collections.abc import Sequence

from timbrel_indexer.store.query.select import CatalogEntry
from timbrel_recommender.tracks.best_copy import Ranking, has_fewer_bits, has_narrower_band, tag_count


def _kilohertz(entry: CatalogEntry) -> str:
    return f"{(entry.bandwidth_hz or 0) / 1000:.1f} kHz"


def _format(entry: CatalogEntry) -> str:
    return f"{entry.track.codec} at {(entry.track.bitrate or 0) / 1000:.0f} kbit/s"


def why_not_kept(ranking: Ranking, entry: CatalogEntry, keeper: CatalogEntry) -> str:
    ours, theirs = ranking.quality(entry), ranking.quality(keeper)
    has_fewer_tags = tag_count(entry) < tag_count(keeper)
    if entry.sound_id == keeper.sound_id:
        return "the same audio data" + ", with fewer tags" * has_fewer_tags
    if keeper is ranking.chosen:
        return "you chose another copy"
    if ours.complete < theirs.complete:
        return f"{ranking.lacks[entry.sound_id]:.0f} s shorter"
    if ours.bright < theirs.bright and has_narrower_band(entry, keeper):
        origin = f"{entry.track.codec}, but" if entry.lossless else f"{_format(entry)},"
        return f"{origin} cut off at {_kilohertz(entry)} against {_kilohertz(keeper)}"
    if entry.sound_id in ranking.decoded:
        return "lossless, but made from a lossy copy"
    if ours.lossless < theirs.lossless:
        return f"lossy ({_format(entry)})"
    if ours.stereo < theirs.stereo:
        return "mono"
    if has_fewer_bits(entry, keeper):
        return f"a lower bit rate ({_format(entry)})"
    if has_fewer_bits(keeper, entry):
        return (
            f"{_format(entry)}, but with no sign that it sounds better" + ", and fewer tags" * has_fewer_tags
        )
    return "fewer tags" if has_fewer_tags else "no better than the keeper"


def why_kept(ranking: Ranking, keeper: CatalogEntry, others: Sequence[CatalogEntry]) -> str:
    if keeper is ranking.chosen:
        return "your choice"
    quality, reasons = ranking.quality(keeper), []
    if quality.undamaged and quality.complete:
        reasons.append("complete" if ranking.lacks[keeper.sound_id] < 1 else "nearly complete")
    reasons.append("lossless" if quality.lossless else _format(keeper))
    if quality.bright and any(has_narrower_band(other, keeper) for other in others):
        reasons.append(f"reaches {_kilohertz(keeper)}")
    if all(tag_count(other) < tag_count(keeper) for other in others):
        reasons.append("the fullest tags")
    return ", ".join(reasons)
