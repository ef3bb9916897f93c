"""What the comparison before a move lets through, and what it says of the rest."""

import numpy as np
import pytest

from tests.support.audio_files import write_audio
from tests.support.songs.band import RATE, backing, cut, drums, faded, silence, song, voice
from timbrel_recommender.duplicates.verify.compare import difference

# Longer than one block of the comparison.
SECONDS = 14
LEFT, RIGHT = drums(SECONDS) + backing(1, SECONDS), drums(SECONDS) + backing(2, SECONDS)
STEREO = np.stack([LEFT, RIGHT]) / 2
MONO = STEREO.mean(axis=0)


def with_voice(start=0, end=SECONDS):
    sung = voice(1, SECONDS) * STEREO.std() / voice(1, SECONDS).std() * 10 ** (-12 / 20)
    cut(sung, 0, start)[:] = cut(sung, end)[:] = 0
    return STEREO + sung


def muted(start, end):
    samples = MONO.copy()
    cut(samples, start, end)[:] = 0
    return samples


@pytest.fixture
def compared(tmp_path):
    def compare(spare, keeper, offset=0.0, suffix=".wav"):
        options = {} if suffix == ".wav" else {"bit_rate": 64_000, "out_rate": 48000}
        spare = write_audio(tmp_path / f"spare{suffix}", spare, RATE, **options)
        return difference(spare, write_audio(tmp_path / "keeper.wav", keeper, RATE), offset)

    return compare


COPIES = {
    "quieter and inverted": (STEREO / -4, STEREO, 0),
    "a later start": (STEREO[:, 2 * RATE + 123 :], STEREO, 2.05),
    "silence around it": (np.concatenate([silence(13), MONO, silence(2)]), MONO, -13),
    "an earlier fade": (faded(cut(MONO, 0, 11)), MONO, 0),
    "mixed down to mono": (MONO, STEREO, 0),
    "mono in two channels": (np.stack([MONO, MONO]), MONO, 0),
    "the same pause": (muted(5, 7), muted(5, 7), 0),
}


@pytest.mark.parametrize("how", COPIES)
def test_copy_passes(compared, how):
    assert compared(*COPIES[how]) is None


def test_poor_encoding_passes_but_not_with_a_quiet_voice(compared):
    assert compared(STEREO, STEREO, suffix=".mp3") is None
    assert "another version" in compared(with_voice(), STEREO, suffix=".mp3")


SURROUND = np.stack([LEFT, RIGHT, MONO, MONO, LEFT / 2, RIGHT / 2]) / 2
VERSIONS = {
    "an instrumental": (STEREO, with_voice(), 0, "another version"),
    "one more word": (with_voice(12.2, 12.8), STEREO, 0, "first at 0:12"),
    "a retake": (backing(1, SECONDS, take=1), backing(1, SECONDS), 0, "first at 0:00"),
    "a muted word": (muted(6.2, 6.4), MONO, 0, "an edit"),
    "a word that the keeper mutes": (MONO, muted(6.2, 6.4), 0, "the keeper lacks"),
    "an intro": (np.concatenate([song(3, 1), MONO]), MONO, -1, "the keeper lacks"),
    "a faint coda": (np.concatenate([MONO, silence(20), song(3, 1) / 100]), MONO, 0, "first at 0:34"),
    "a later fade": (MONO, faded(MONO), 0, "the keeper lacks"),
    "swapped channels": (STEREO[::-1], STEREO, 0, "channels"),
    "a narrower image": ((STEREO + MONO) / 2, STEREO, 0, "channels"),
    "stereo for mono": (STEREO, MONO, 0, "channels"),
    "surround for stereo": (SURROUND, STEREO, 0, "6 channels"),
    "rear channels": (SURROUND, SURROUND * np.c_[[1, 1, 1, 1, 0, 0]], 0, "channels"),
}


@pytest.mark.parametrize("how", VERSIONS)
def test_other_version_is_refused_with_the_reason(compared, how):
    *pair, reason = VERSIONS[how]
    assert reason in compared(*pair)


def test_unreadable_file_is_refused(tmp_path):
    (tmp_path / "spare.mp3").write_text("not audio")
    keeper = write_audio(tmp_path / "keeper.wav", cut(MONO, 0, 1), RATE)
    assert "could not be compared" in difference(tmp_path / "spare.mp3", keeper)


def test_a_file_that_is_cut_off_neither_moves_nor_replaces_another(tmp_path):
    whole, damaged = (write_audio(tmp_path / name, MONO, RATE) for name in ("whole.flac", "damaged.flac"))
    damaged.write_bytes(damaged.read_bytes()[: damaged.stat().st_size * 3 // 4])
    opening = write_audio(tmp_path / "opening.flac", cut(MONO, 0, 3), RATE)
    assert difference(damaged, whole) == "it cannot be decoded to its end"
    assert difference(opening, damaged) == "the keeper cannot be decoded to its end"
