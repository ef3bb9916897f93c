"""When a tempo or a key counts as doubtful. A correction or a tag never does."""

from timbrel_indexer.types.track import Track

DOUBTFUL_BELOW = 0.5


def is_doubtful(track: Track, field: str) -> bool:
    """`field` is "bpm" or "key". `store/query/conditions.py` has the same rule in SQL."""
    confidence = getattr(track, f"{field}_confidence")
    analyzed = getattr(track, f"{field}_source") == "analysis"
    return analyzed and confidence is not None and confidence < DOUBTFUL_BELOW
