import os
import time
from dataclasses import replace
from datetime import datetime, timedelta

import pytest

from tests.support import fake_catalog
from tests.support.audio_files import write_audio
from tests.support.songs import band
from timbrel import InvalidValueError, Library
from timbrel_indexer.store.catalog import Catalog
from timbrel_indexer.store.tables import history
from timbrel_indexer.store.tables.history import PlayCount
from timbrel_recommender.parsing.times import time_range

DAY = 86_400
NOW = int(time.time())


def library_songs():
    songs = fake_catalog.songs(4)
    songs[1] = replace(songs[1], copy_of="song 0")
    songs[3] = replace(songs[3], added_at=NOW - 10 * DAY)
    return songs


def ids(tracks):
    return [track.id for track in tracks]


def test_plays_count_for_the_recording_and_skips_do_not(library):
    library.record_play(1, played_at="2024-03-01T12:00:00+01:00")
    track = library.record_play(2, played_at=1_600_000_000)
    assert (track.plays, track.last_played) == (2, "2024-03-01T11:00:00Z")
    assert library.record_play(3, heard=20).plays == 0
    assert library.record_play(4, heard=240).plays == 1
    assert [(play.id, play.skipped) for play in library.history(n=3)] == [(3, True), (4, False), (1, False)]
    assert ids(library.tracks(unplayed=True)) == [3]
    assert ids(library.tracks(not_played_for="30d")) == [1, 2, 3]
    assert ids(library.tracks(sort="-last_played")) == [4, 1, 2, 3]
    assert library.clear_history() == 4
    assert library.count(unplayed=True) == 4


def test_a_listen_that_two_sources_report_counts_once(library):
    for seconds, source in (
        (0, "mpd"),
        (0, "mpd"),
        (-40, "lastfm"),
        (30, "web"),
        (30, "mpd"),
        (200, "lastfm"),
    ):
        library.record_play(1, played_at=1_700_000_000 + seconds, source=source)
    assert library.history_sources() == {"lastfm": {"plays": 1, "skips": 0}, "mpd": {"plays": 2, "skips": 0}}
    assert library.clear_history("mpd") == 2
    assert library.track(2).plays == 1


def test_a_server_that_is_read_again_counts_once(library):
    library.record_play(1, played_at=NOW - 9 * DAY)
    for plays in (5, 6):
        with Catalog(library.home).write() as db:
            history.set_counts(db, "link:nas", [PlayCount(2, plays, NOW), PlayCount(3, 0, starred=True)])
    assert [track.plays for track in library.tracks()] == [7, 7, 0, 0]
    assert [play.source for play in library.history()] == ["link:nas", "python"]


def test_added_filters_by_age_and_date(library):
    assert ids(library.tracks(added="2w")) == [4]
    assert ids(library.tracks(added="2020")) == [1, 2, 3]
    assert library.count(added=["1w", "..2019"]) == 0
    assert library.track(1).added == "2020-09-13T12:26:40Z"


@pytest.mark.parametrize(
    ("typed", "first", "after"),
    [
        (2026, "2026-01-01", "2027-01-01"),
        ("2025-12", "2025-12-01", "2026-01-01"),
        ("2024-2025", "2024-01-01", "2026-01-01"),
        ("2026/3/1 – 2026/3/2", "2026-03-01", "2026-03-03"),
        ("2026-03-01..2026-04", "2026-03-01", "2026-05-01"),
    ],
)
def test_a_date_stands_for_its_whole_period(typed, first, after):
    found = time_range("--added", typed)
    assert (found.low, found.high + 1) == tuple(
        datetime.fromisoformat(day).timestamp() for day in (first, after)
    )


@pytest.mark.parametrize("typed", ["14d", "2W", " 14 days ", "last 2 weeks", "2w..", timedelta(days=14)])
def test_an_age_runs_until_now(typed):
    found = time_range("--added", typed)
    assert found.low == pytest.approx(time.time() - 14 * DAY, abs=60)
    assert time.time() + DAY in found


@pytest.mark.parametrize(
    ("typed", "reason"),
    [
        ("30", "no unit"),
        ("3m", "ambiguous"),
        ("2026-02-30", "calendar"),
        ("2026..2025", "backwards"),
        ("", "Try"),
    ],
)
def test_a_wrong_time_says_why(typed, reason):
    with pytest.raises(InvalidValueError, match=reason):
        time_range("--added", typed)


def test_added_and_history_outlast_a_move_a_better_copy_a_purge_and_a_restore(home, music, tmp_path):
    song = band.song(1, 10)
    write_audio(music / "old.mp3", song, band.RATE)
    os.utime(music / "old.mp3", (1_500_000_000, 1_500_000_000))
    library = Library(home)
    library.scan(music, jobs=1)
    library.record_play(music / "old.mp3")
    library.block(music / "old.mp3")

    (music / "old.mp3").rename(music / "moved.mp3")
    write_audio(tmp_path / "flac/better.flac", song, band.RATE)
    write_audio(music / "new.flac", band.song(2, 10), band.RATE)
    os.utime(music / "new.flac", (1_400_000_000, 1_400_000_000))
    library.scan(tmp_path / "flac", jobs=1)
    assert [track.path.name for track in library.tracks(added="1d")] == ["new.flac"]

    library.forget(music, purge=True)
    library.backup(tmp_path / "backup")
    restored = Library(tmp_path / "other")
    restored.restore(tmp_path / "backup")
    [track] = restored.tracks()
    assert (track.path.name, track.added, track.plays) == ("better.flac", "2017-07-14T02:40:00Z", 1)
    assert [one.track for one in restored.blocks()] == [track]
