"""Telling from its bytes that a file is cut off, for the formats where FFmpeg fits the length to the file."""

from timbrel_indexer.audio import ogg
from timbrel_indexer.audio.untagged import AudioView

# Programs that write WAV to a pipe state a size of about 2 or 4 GB.
_PLACEHOLDER_BYTES = 0x7F000000
# Taggers leave the stated size a little off.
_SLACK = 1.01
_ASF_FILE_PROPERTIES = bytes.fromhex("a1dcab8c47a9cf118ee400c00c205365")
_ASF_SIZE_OFFSET = 40


def _stated_bytes(view: AudioView, container: str) -> int:
    if container == "wav":
        return int.from_bytes(view.read_at(4, 4), "little")
    if container == "asf" and (found := view.read_at(0, 1 << 20).find(_ASF_FILE_PROPERTIES)) >= 0:
        return int.from_bytes(view.read_at(found + _ASF_SIZE_OFFSET, 8), "little")
    return ogg.last_page_end(view) if container == "ogg" else 0


def is_cut_off(view: AudioView, container: str) -> bool:
    """`container` is FFmpeg's name for the format."""
    slack = 1 if container == "ogg" else _SLACK
    return view.size * slack < _stated_bytes(view, container) < _PLACEHOLDER_BYTES
