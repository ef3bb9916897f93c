"""Changing some fields of a file's tags while every other field keeps its bytes.

Tag libraries decode each field and encode it again, which changes or drops those that break a rule. Here a
block is only cut into raw fields. To write one more field, give it a row in `block.NAMES`.
"""

from pathlib import Path

from timbrel_recommender.media.tag_blocks.block import TagBlock


def read_block(path: Path, codec: str) -> TagBlock | None:
    """By the file's content, whatever its name. `None` for a format whose tags are not written."""
    from timbrel_recommender.media.tag_blocks.id3 import Id3Block
    from timbrel_recommender.media.tag_blocks.mp4 import Mp4Block
    from timbrel_recommender.media.tag_blocks.vorbis import FlacBlock, OggBlock

    with path.open("rb") as file:
        opening = file.read(12)
    if opening[4:8] == b"ftyp":
        return Mp4Block(path)
    if opening.startswith(b"OggS") and codec in ("vorbis", "opus", "flac"):
        return OggBlock(path)
    if codec == "flac" and opening.startswith((b"fLaC", b"ID3")):
        return FlacBlock(path)
    if codec == "mp3" and opening.startswith((b"ID3", b"\xff", b"\0")):
        return Id3Block(path)
    return None
