import numpy as np
import pytest

from tests.support.fake_fingerprints import synthetic_fingerprint
from tests.support.songs.band import cut, fingerprint_of, silence, song, with_noise
from timbrel_indexer.fingerprint.clip import Clip
from timbrel_indexer.fingerprint.clip_search import SWEPT_FRAMES, find_clip
from timbrel_indexer.fingerprint.compute import Fingerprint
from timbrel_indexer.fingerprint.segment import WordTable

SONGS = range(1, 5)


@pytest.fixture(scope="module")
def table():
    rng = np.random.default_rng(0)
    prints = [
        *(fingerprint_of(song(seed)) for seed in SONGS),
        *(synthetic_fingerprint(rng, 240) for _ in range(100)),
    ]
    return WordTable.in_memory(
        [(id, Fingerprint.from_bytes(data).words) for id, data in enumerate(prints, 1)]
    )


def found(table, samples, *, large=False, without=()):
    wanted, frames = np.setdiff1d(table.sound_ids, without), SWEPT_FRAMES + 1 if large else table.frames
    hits = find_clip(Clip.of(samples), lambda: [table], wanted, frames=frames, most=3)
    return [(hit.sound_id, pytest.approx(hit.offset, abs=0.03)) for hit in hits]


@pytest.mark.parametrize("large", [False, True])
@pytest.mark.parametrize("seed", SONGS)
def test_clip_in_loud_noise_is_named_and_placed(table, seed, large):
    start = 4.321 * seed
    assert found(table, with_noise(cut(song(seed), start, start + 3), -3), large=large) == [(seed, start)]


@pytest.mark.parametrize(("start", "end"), [(0, 3), (27, 30), (10, 11.2), (5, 20)])
def test_clip_of_any_length_and_place_is_found(table, start, end):
    assert found(table, cut(song(1), start, end)) == [(1, start)]


def test_a_bang_does_not_hide_the_music_after_it(table):
    samples = with_noise(cut(song(3), 8, 11), 15)
    samples[:4000] = with_noise(samples[:4000], -30)
    assert found(table, samples) == [(3, 8)]


def test_clip_that_starts_before_the_track_has_a_negative_offset(table):
    assert found(table, with_noise(np.concatenate([silence(1), cut(song(2), 0, 4)]), 30)) == [(2, -1)]


@pytest.mark.parametrize("seconds", [1.2, 3, 15])
def test_other_songs_by_the_same_band_match_nothing(table, seconds):
    assert not any(found(table, cut(song(seed), 5, 5 + seconds)) for seed in (6, 7, 61, 62))


def test_noise_and_silence_match_nothing(table):
    assert not found(table, np.random.default_rng(0).standard_normal(40_000).astype(np.float32))
    assert not found(table, silence(3))


def test_unwanted_sound_is_not_named(table):
    assert not found(table, cut(song(1), 5, 8), without=[1])
