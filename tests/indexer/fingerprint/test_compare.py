import numpy as np
import pytest
from scipy import signal

from tests.support.audio_files import write_audio
from tests.support.songs.band import (
    backing,
    cut,
    drums,
    faded,
    fingerprint_of,
    silence,
    song,
    voice,
    with_noise,
)
from timbrel_indexer.audio.decode import read_mono
from timbrel_indexer.fingerprint.compare import compare
from timbrel_indexer.fingerprint.compute import HOP, RATE, SILENT, Fingerprint


def compared(one, other):
    prints = [Fingerprint.from_bytes(fingerprint_of(samples)) for samples in (one, other)]
    found, reverse = compare(*prints), compare(*prints[::-1])
    assert (found and found.kind) == (reverse and reverse.kind)
    return found


def is_plain_copy(found):
    return found.kind == "recording" and not (
        found.edited or found.other_tone or found.other_dynamics or found.is_doubtful
    )


@pytest.mark.parametrize("samples_late", [0, HOP // 4, HOP // 2, 5 * RATE + 700])
def test_copy_matches_wherever_its_frames_fall(samples_late):
    found = compared(song(1)[samples_late:], song(1))
    assert is_plain_copy(found)
    assert found.offset == pytest.approx(samples_late / RATE, abs=0.1)


@pytest.mark.parametrize("name", ["copy.mp3", "copy.opus", "copy.m4a"])
def test_poor_encoding_is_a_plain_copy(tmp_path, name):
    path = write_audio(tmp_path / name, song(2, 12), RATE, bit_rate=64_000, out_rate=48000, channels=2)
    assert is_plain_copy(compared(read_mono(path, rate=RATE)[0][HOP // 2 :], song(2, 12)))


def test_earlier_fade_is_measured_as_missing_seconds():
    found = compared(faded(cut(song(1), 0, 20)), song(1))
    assert is_plain_copy(found)
    assert found.second_extra - found.first_extra == pytest.approx(10, abs=1.5)


def test_silence_around_a_song_counts_for_nothing():
    found = compared(np.concatenate([silence(40), song(1), silence(60)]), song(1))
    assert is_plain_copy(found)
    assert found.first_extra < 2


def test_trimmed_loop_is_aligned_at_its_whole_length():
    loop = np.tile(song(3)[: 40 * HOP + 300], 16)
    assert is_plain_copy(compared(loop[HOP // 2 :], loop))


def test_song_crossfaded_into_a_mix_is_contained():
    before, inner, after = faded(song(2), 4), faded(faded(song(1), 4)[::-1], 4)[::-1], song(3)
    mix = np.concatenate([before, silence(22), after])
    mix[26 * RATE :][: len(inner)] += inner
    found = compared(song(1), mix)
    assert (found.kind, round(found.offset)) == ("contained", 26)


def test_muted_words_are_located():
    edit = song(1).copy()
    for second in (9, 17):
        cut(edit, second, second + 0.4)[:] = 0
    found = compared(edit, song(1))
    assert found.kind == "recording"
    assert 0.8 <= found.edited < 3
    assert found.edited_at == pytest.approx(9, abs=0.7)


def test_equalised_copy_has_another_tone():
    found = compared(signal.lfilter([1, -0.8], 1, song(1)), song(1))
    assert found.kind == "recording"
    assert found.other_tone


def test_compressed_copy_has_other_dynamics():
    swelling = song(1) * (1 + 0.6 * np.sin(np.arange(len(song(1))) / RATE))
    found = compared(song(1), swelling)
    assert found.kind == "recording"
    assert found.other_dynamics


STRANGERS = {
    "a shared jingle": lambda: ([song(9, 15), song(1, 12)], [song(9, 15), song(2, 12)]),
    "one's outro is the other's intro": lambda: ([song(1, 12), song(9, 15)], [song(9, 15), song(2, 12)]),
    "a long silence": lambda: ([song(1, 12), silence(120)], [song(2, 12), silence(120)]),
    "a long hiss": lambda: (
        [song(seed, 8), np.random.default_rng(0).normal(0, 1e-3, 120 * RATE)] for seed in (1, 2)
    ),
    "an instrumental": lambda: ([drums(30) + backing(1, 30)], [drums(30) + backing(1, 30) + voice(1, 30)]),
    "another take": lambda: ([backing(1, 30)], [backing(1, 30, take=1)]),
    "one instrument": lambda: ([backing(1, 30)], [backing(2, 30)]),
    "one drum machine": lambda: ([drums(30) + voice(1, 30) / 3], [drums(30) + voice(2, 30) / 3]),
    "two drones": lambda: ([np.sin(np.arange(20 * RATE) * step) / 4] for step in (0.25, 0.26)),
    "two silences": lambda: ([silence(20)], [silence(20)]),
    "two seconds": lambda: ([cut(song(1), 0, 2)], [song(1)]),
}


@pytest.mark.parametrize("likeness", STRANGERS)
def test_likeness_is_not_identity(likeness):
    assert compared(*map(np.concatenate, STRANGERS[likeness]())) is None


def test_noise_in_a_quiet_opening_is_no_edit():
    gains = np.where(np.arange(30 * RATE) < 5 * RATE, 0.05, 1)
    copy = song(1) * gains
    cut(copy, 0, 4)[:] = with_noise(cut(copy, 0, 4), 2)
    assert is_plain_copy(compared(copy, song(1) * gains))


def test_short_pause_in_both_is_no_edit():
    whole = Fingerprint.from_bytes(fingerprint_of(song(1)))
    words = whole.words.copy()
    words[100:108] = SILENT
    paused = Fingerprint(words, whole.tone)
    assert is_plain_copy(compare(paused, paused))
    assert compare(paused, whole).edited
