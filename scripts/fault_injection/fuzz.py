"""Damaged input for the parsers that timbrel has written itself: a result or a clear error, and no hang."""

import random
import signal
import warnings
from collections import Counter
from collections.abc import Callable
from contextlib import suppress
from dataclasses import replace
from functools import partial
from pathlib import Path

import mediafile

from scripts.fault_injection.kills import Loss
from tests.support.playlists import read_playlist
from tests.support.songs.pop import write_tune
from timbrel import Track, analyze
from timbrel_indexer import names
from timbrel_indexer.analysis.music_file import hash_audio
from timbrel_indexer.errors import TimbrelError
from timbrel_indexer.tags import cue, file_tags
from timbrel_recommender.media.write_tags import write_tags
from timbrel_recommender.parsing import values

_INPUTS_A_ROUND = 50
_MOST_CPU_SECONDS = 3
_TAG_BYTES = 5_000
_INSERTIONS = (
    *(bytes([byte]) * count for byte in (0x00, 0x7F, 0xFF) for count in (1, 4)),
    *(text.encode() for text in "\"'\\/:;,.-*%&<>[]{}()=#\n\r\t \ufeff–²٣"),
    *(b"9" * 30, b"1e999", b"nan", b"-1", b"%00", b"../", b"&#0;", b"\\ud800", b"[" * 2_000, b" " * 5_000),
)
_CUE_SHEET = """REM DATE 1999\r
PERFORMER "Dvořák"\r
FILE "album.wav" WAVE\r
  TRACK 01 AUDIO\r
    TITLE "Largo"\r
    INDEX 01 00:00:00\r
  TRACK 02 AUDIO\r
    INDEX 00 00:19:00\r
    INDEX 01 00:20:37\r
"""
_PLAYLISTS = (
    "#EXTM3U\n#EXTINF:12,Café\nmusic/café.mp3\nZ:\\Music\\b.flac\nfile:///music/a%20b.mp3\n",
    "[playlist]\nFile1=a.mp3\nTitle1=A\nNumberOfEntries=1\n",
    "<playlist><trackList><track><location>a%20b.mp3</location></track></trackList></playlist>",
    '[{"id": 1, "path": "/music/a.mp3"}]',
    'id,path,title\n1,"/music/a, b.mp3",A\n',
)
_TYPED = ("120-130", "127,5", "0.7..1", "1980s", "2-8 min", "1h30m", "1:30:00", "F# minor", "8A", "A feat. B")
_VALUE_PARSERS = (
    values.bpm,
    values.bpm_range,
    values.unit_range,
    values.year_range,
    values.length_range,
    values.duration,
    values.key_set,
    values.count,
)


class _Hang(BaseException):
    """Not an `Exception`, so that no parser's own handler hides it."""


def _mutated(data: bytes, rng: random.Random) -> bytes:
    for _ in range(rng.choice((1, 1, 2, 4, 8))):
        # An MP4's tags may be at its end.
        at = rng.randrange(min(len(data), _TAG_BYTES) + 1)
        at = rng.choice((at, at, len(data) - at))
        new = rng.choice((rng.randbytes(1), rng.choice(_INSERTIONS), data[at // 2 : at][:200], b""))
        data = data[:at] + new + data[at + rng.choice((0, 1, len(new), len(new), 40)) :]
    return data


def _read_typed_value(path: Path) -> None:
    text = path.read_bytes().decode(errors="surrogateescape")
    for parse in _VALUE_PARSERS:
        with suppress(TimbrelError):
            parse("--value", text)
    for parse in (
        file_tags.parse_bpm,
        file_tags.parse_key,
        file_tags.parse_year,
        lambda text: names.split_genres([text]),
    ):
        parse(text)
    values.parse_band(text)


def _read_and_write_tags(track: Track, path: Path) -> None:
    before = path.read_bytes()
    file_tags.read_tags(path, {})
    track = replace(track, path=path, codec=path.stem)
    changes = write_tags(track, hash_audio(path), ["bpm", "key"], overwrite=True, apply=True)
    if not any(change.applied for change in changes) and path.read_bytes() != before:
        raise Loss("a file that was refused has changed")


def _tagged(path: Path, codec: str) -> tuple[str, bytes]:
    tagged = mediafile.MediaFile(write_tune(path, 1, 1))
    tagged.update(
        {
            "title": "Café",
            "artists": ["A", "B"],
            "bpm": 99,
            "comments": "x",
            "art": b"\xff\xd8\xff\xe0\0\x10JFIF" * 9,
        }
    )
    tagged.save()
    return f"{codec}{path.suffix}", path.read_bytes()


def _targets(folder: Path) -> dict[str, tuple[Callable[[Path], object], list[tuple[str, bytes]]]]:
    """Each parser, with the names and contents of the clean files that its input is made from."""
    codecs = {".mp3": "mp3", ".flac": "flac", ".ogg": "vorbis", ".opus": "opus", ".m4a": "aac"}
    sheets = [("album.cue", _CUE_SHEET.encode(encoding)) for encoding in ("utf-8", "utf-16", "cp1250")]
    tag_reader = partial(_read_and_write_tags, analyze(write_tune(folder / "song.flac", 1)))
    return {
        "cue sheets": (cue.read_sheet, sheets),
        "playlists": (read_playlist, [("list.m3u", text.encode()) for text in _PLAYLISTS]),
        "tag blocks": (tag_reader, [_tagged(folder / f"a{end}", codecs[end]) for end in codecs]),
        "typed values": (_read_typed_value, [("value", text.encode()) for text in _TYPED]),
    }


def _raise_hang(*_: object) -> None:
    raise _Hang


def run_fuzz(folder: Path, *, rounds: int, seed: int, say: Callable[[str], None]) -> Counter[str]:
    warnings.simplefilter("ignore")
    rng, counts = random.Random(seed), Counter[str]()
    signal.signal(signal.SIGVTALRM, _raise_hang)
    for kind, (parse, samples) in _targets(folder).items():
        say(f"fuzzing {kind}")
        for _ in range(rounds * _INPUTS_A_ROUND):
            name, clean = rng.choice(samples)
            (folder / name).write_bytes(damaged := _mutated(clean, rng))
            signal.setitimer(signal.ITIMER_VIRTUAL, _MOST_CPU_SECONDS)
            try:
                with suppress(TimbrelError):
                    parse(folder / name)
            except (Exception, _Hang) as error:
                raise Loss(f"{error!r} from {name}, which starts {damaged[:600]!r}") from error
            finally:
                signal.setitimer(signal.ITIMER_VIRTUAL, 0)
            counts[kind] += 1
    return counts
