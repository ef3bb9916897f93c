import numpy as np
import pytest

from tests.support.songs.band import fingerprint_of, silence, song
from timbrel_indexer.features.spectra import Stft
from timbrel_indexer.fingerprint.compute import HOP, SILENT, WINDOW, Fingerprint, Fingerprinter


def words_of(samples):
    return Fingerprint.from_bytes(fingerprint_of(samples)).words


@pytest.mark.parametrize("frames_a_block", [1, 7, 100])
def test_fingerprint_does_not_depend_on_how_the_frames_arrive(frames_a_block):
    power, fingerprinter = Stft(WINDOW, HOP).feed(song(1)), Fingerprinter()
    for first in range(0, len(power), frames_a_block):
        fingerprinter.feed(power[first : first + frames_a_block])
    assert fingerprinter.finish() == fingerprint_of(song(1))


def test_gain_leaves_the_bits_alone():
    assert np.array_equal(words_of(song(1)), words_of(song(1) / 16))


def test_silence_and_dither_have_no_words():
    dither = np.random.default_rng(0).integers(-1, 2, 50_000) / 32768
    assert set(words_of(np.concatenate([silence(3), dither]))) == {SILENT}


def test_sound_shorter_than_a_frame_has_an_empty_fingerprint():
    assert not len(words_of(song(1)[:2000]))


def test_four_minutes_take_under_14_kilobytes():
    assert len(fingerprint_of(np.tile(song(1), 8))) < 14_000
