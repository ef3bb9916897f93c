import numpy as np
import pytest

from timbrel_indexer.fingerprint import segment
from timbrel_indexer.fingerprint.segment import WordTable, keys_of


@pytest.mark.parametrize("frames", [0, 5, 70_000, 300_000])
def test_postings_list_every_audible_word_under_its_key(frames, monkeypatch):
    monkeypatch.setattr(segment, "_SORTED_AT_ONCE", 50_000)
    words = np.random.default_rng(0).integers(0, 1 << 32, frames, dtype=np.uint32)
    words[::3], words[1::7] = 0, 0xFFFFFFFF
    table = WordTable.in_memory([(7, words[: frames // 2]), (9, words[frames // 2 :])])

    postings = table.postings(np.arange(1 << table.bucket_bits))

    everything = np.arange(len(postings.remainders))
    positions = postings.positions(everything)
    assert np.array_equal(np.sort(positions), np.flatnonzero(words))
    assert np.array_equal(postings.bucket_numbers(everything), table.buckets_of(keys_of(words[positions])))
    assert np.array_equal(postings.remainders, table.remainders_of(keys_of(words[positions])))
    assert np.array_equal(
        table.sound_ids[table.sound_numbers(positions)], np.where(positions < frames // 2, 7, 9)
    )


@pytest.mark.parametrize("firsts", [[-3, 0, 40, 7], [99_990, 99_998], [-3, 50_000, 99_998]])
def test_runs_are_padded_with_silence_whether_near_or_far_apart(firsts):
    words = np.arange(1, 100_001, dtype=np.uint32)
    runs = WordTable.in_memory([(1, words)]).runs(np.array(firsts), 6)
    assert np.array_equal(runs, [np.pad(words, 6)[first + 6 : first + 12] for first in firsts])
