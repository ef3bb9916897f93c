"""The links of a chained Ogg file: whole streams one after another, as in a radio recording.

FFmpeg stops at a link of another sample rate, and decodes one with other codebooks as noise.
"""

import re
from itertools import pairwise

from timbrel_indexer.audio.untagged import AudioView

# The header of a stream's first page: version 0, the "beginning of stream" flag, granule position 0,
# any serial number, page number 0.
_FIRST_PAGE = re.compile(rb"OggS\x00\x02\x00{8}.{4}\x00{4}", re.DOTALL)
_HEADER_BYTES = 27
_LARGEST_PAGE_BYTES = 65_307
_CHUNK_BYTES = 1 << 20


def _page_end(view: AudioView, page: int) -> int:
    segments = sum(view.read_at(page + _HEADER_BYTES - 1, 1))
    return page + _HEADER_BYTES + segments + sum(view.read_at(page + _HEADER_BYTES, segments))


def links(view: AudioView) -> list[AudioView]:
    """A view of each link, or nothing when the file is not chained. It reads the whole file."""
    pages = sorted(
        {
            offset + match.start()
            for offset in range(0, view.size, _CHUNK_BYTES)
            for match in _FIRST_PAGE.finditer(view.read_at(offset, _CHUNK_BYTES + _HEADER_BYTES))
        }
    )
    # Streams that play together, such as sound and picture, have their first pages side by side.
    joins = [page for before, page in pairwise(pages) if _page_end(view, before) != page]
    return [view.part(start, end) for start, end in pairwise([0, *joins, view.size])] if joins else []


def last_page_end(view: AudioView) -> int:
    """Where the last page says that it ends. That is past the end of a file that is cut off."""
    tail = max(view.size - _LARGEST_PAGE_BYTES, 0)
    found = view.read_at(tail, _LARGEST_PAGE_BYTES).rfind(b"OggS\x00")
    return _page_end(view, tail + found) if found >= 0 else 0
