"""The matcher and its index on a real catalog, fed with fingerprints directly."""

import shutil

import numpy as np
import pytest

from tests.support.fake_fingerprints import synthetic_fingerprint
from tests.support.songs.band import cut, fingerprint_of, song
from timbrel_indexer import versions
from timbrel_indexer.fingerprint.compute import FRAME_SECONDS, HOP, Fingerprint
from timbrel_indexer.recordings import RecordingMatcher
from timbrel_indexer.store import bulk, migrations
from timbrel_indexer.store.catalog import Catalog
from timbrel_indexer.store.derived import fingerprint_index
from timbrel_indexer.store.derived.fingerprint_index import FingerprintIndex
from timbrel_indexer.store.meta import take_ids
from timbrel_indexer.store.tables import pairs


class Shelf:
    def __init__(self, home):
        self.catalog = Catalog(home)
        self.matcher = RecordingMatcher(self.catalog)
        self.folder = home / fingerprint_index.FOLDER_NAME
        self._rng = np.random.default_rng(0)

    def add(self, *prints, refresh=True):
        with self.catalog.write() as db:
            new = dict(zip(take_ids(db, "sound", len(prints)), prints, strict=True))
        findings = self.matcher.find(list(new.items()))
        stream = {
            "hash": "",
            "opening": 0,
            "codec": "mp3",
            "sample_rate": 44100,
            "channels": 2,
            "lossless": False,
        }
        seconds = {id: len(Fingerprint.from_bytes(data).words) * FRAME_SECONDS for id, data in new.items()}
        with self.catalog.write() as db:
            bulk.insert(
                db, "sounds", [stream | {"id": id, "recording": id, "duration": seconds[id]} for id in new]
            )
            bulk.insert(
                db,
                "fingerprints",
                [{"sound_id": id, "version": versions.FINGERPRINT, "data": new[id]} for id in new],
            )
            self.matcher.store(db, findings)
        if refresh:
            self.matcher.refresh()
        return list(new)

    def strangers(self, count, seconds=60):
        return [synthetic_fingerprint(self._rng, seconds) for _ in range(count)]

    def query(self, sql):
        with self.catalog.read() as db:
            return db.execute(sql).fetchall()

    def recordings(self, ids):
        labels = dict(self.query("SELECT id, recording FROM sounds"))
        return [labels[id] for id in ids]

    def indexed(self):
        return sorted(
            id
            for table in FingerprintIndex(self.catalog).snapshot().tables()
            for id in table.sound_ids.tolist()
        )


@pytest.fixture
def shelf(home):
    return Shelf(home)


def test_copies_join_within_a_batch_and_across_batches(shelf):
    first, second, other, *_ = shelf.add(
        *map(fingerprint_of, (song(1), song(1)[500:], song(2))), *shelf.strangers(20)
    )
    (third,) = shelf.add(fingerprint_of(song(1)[HOP // 2 :] / 2))
    assert shelf.recordings([first, second, third, other]) == [first, first, first, other]


@pytest.mark.parametrize("order", [(0, 1, 2), (1, 0, 2), (0, 2, 1)])
@pytest.mark.parametrize("together", [True, False])
def test_likeness_does_not_chain(shelf, order, together):
    prints = [fingerprint_of(cut(song(1, 60), 8 * step, 8 * step + 35)) for step in order]
    ids = shelf.add(*prints) if together else [shelf.add(data)[0] for data in prints]
    labels = dict(zip(order, shelf.recordings(ids), strict=True))
    assert labels[0] != labels[2]
    assert labels[1] in (labels[0], labels[2])


@pytest.mark.parametrize("mix_first", [True, False])
def test_song_is_found_in_a_three_hour_mix_and_stays_a_recording_of_its_own(shelf, mix_first):
    inner, outer = (
        Fingerprint.from_bytes(fingerprint_of(song(1))),
        Fingerprint.from_bytes(*shelf.strangers(1, 10_800)),
    )
    words, tone = outer.words.copy(), outer.tone.copy()
    words[80_000:][: len(inner.words)], tone[10_000:][: len(inner.tone)] = inner.words, inner.tone
    prints = [Fingerprint(words, tone).to_bytes(), fingerprint_of(song(1)[HOP // 2 :])]
    ids = [shelf.add(data)[0] for data in (prints if mix_first else prints[::-1])]
    assert shelf.query('SELECT kind, round(abs("offset")) FROM pairs') == [
        ("contained", round(80_000 * FRAME_SECONDS))
    ]
    assert shelf.recordings(ids) == ids


def test_many_copies_form_one_recording_with_few_pairs(shelf):
    prints = [fingerprint_of(song(1, 12)[37 * step :]) for step in range(60)]
    ids = shelf.add(*prints[:30]) + shelf.add(*prints[30:])
    assert set(shelf.recordings(ids)) == {ids[0]}
    assert shelf.query("SELECT count(*) FROM pairs")[0][0] <= 22 * len(ids)


def _zero_segments(folder):
    for file in folder.glob("*.segment"):
        file.write_bytes(bytes(file.stat().st_size))


DAMAGES = {
    "deleted": shutil.rmtree,
    "cut short": lambda folder: [file.write_bytes(b"x") for file in folder.glob("*.segment")],
    "overwritten": _zero_segments,
    "bad manifest": lambda folder: (folder / "manifest.json").write_text("{"),
}


@pytest.mark.parametrize("damage", DAMAGES)
def test_damaged_index_hides_nothing_and_heals(shelf, damage):
    ids = shelf.add(fingerprint_of(song(1)), *shelf.strangers(20))
    DAMAGES[damage](shelf.folder)
    assert bool(shelf.matcher.check()) == (damage != "deleted")

    copy = shelf.add(fingerprint_of(song(1)[300:]), refresh=False)

    assert shelf.recordings(copy) == ids[:1]
    assert shelf.matcher.refresh()
    assert not shelf.matcher.check()
    assert len(list(shelf.folder.glob("*.segment"))) == 1


def test_segments_merge_up_to_their_limit_and_keep_every_sound(shelf, monkeypatch):
    monkeypatch.setattr(fingerprint_index, "MOST_FRAMES", 40_000)
    ids = [id for _ in range(9) for id in shelf.add(*shelf.strangers(16))]
    assert shelf.indexed() == ids
    assert sorted(len(table.sound_ids) for table in FingerprintIndex(shelf.catalog).snapshot().tables()) == [
        16,
        16,
        16,
        48,
        48,
    ]


def test_rebuild_can_be_done_a_step_at_a_time(shelf, monkeypatch):
    monkeypatch.setattr(fingerprint_index, "_TURN_SOUNDS", 16)
    ids = shelf.add(*shelf.strangers(48), refresh=False)
    finished = []
    for _ in range(4):
        finished.append(shelf.matcher.refresh(0))
        assert shelf.indexed() == ids
    assert finished == [False, False, False, True]


def test_purged_sounds_leave_the_index_and_their_recording(shelf):
    ids = shelf.add(*(fingerprint_of(song(1)[start:]) for start in (0, 200, 400)), *shelf.strangers(20))
    purged = [ids[0], *ids[3:]]
    with shelf.catalog.write() as db:
        pairs.drop_sounds(db, purged)
        bulk.delete(db, "fingerprints", "sound_id", purged)
    shelf.matcher.refresh()
    assert shelf.recordings(ids[:3]) == [ids[0], ids[1], ids[1]]
    assert shelf.query("SELECT first_sound_id, second_sound_id FROM pairs") == [(ids[2], ids[1])]
    assert shelf.indexed() == ids[1:3]


def test_pair_that_format_1_took_for_an_edit_is_compared_again(tmp_path):
    shelf = Shelf(tmp_path)
    shelf.add(fingerprint_of(song(1, 12)), fingerprint_of(song(1, 12)[HOP // 2 :]))
    with shelf.catalog.write() as db:
        db.execute("UPDATE pairs SET edited = 1.5, edited_at = 0.7; DROP TABLE outdated_pairs")
        db.execute((migrations.SCHEMA / "2/outdated_pairs.sql").read_text())
    assert shelf.matcher.refresh()
    assert shelf.query("SELECT kind, edited, edited_at FROM pairs") == [("recording", 0, None)]
    assert not shelf.query("FROM outdated_pairs")
