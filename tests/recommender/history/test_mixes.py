import shlex
import time
from collections import Counter
from dataclasses import replace

import numpy as np
import pytest

from tests.support import fake_catalog
from timbrel import InvalidValueError, TimbrelWarning
from timbrel.operations.context import Context
from timbrel.operations.saved_refresh import renew_due
from timbrel_indexer.store.catalog import Catalog
from timbrel_indexer.store.tables import history, links

DAY = 86_400
NOW = int(time.time())
# The average of metal and lullabies sounds like pop.
STYLES = {
    "metal": (3, -1, 0, 0, 0),
    "lullaby": (-1.5, 3, 0, 0, 0),
    "pop": (1, 1.2, 2, 0, 0),
    "jazz": (0, 0, 0, 3, 0),
}
METAL, LULLABY, POP, JAZZ = (range(first, first + 60) for first in range(1, 240, 60))


def songs(style, count):
    random = np.random.default_rng(count + len(style))
    return [
        replace(song, vector=fake_catalog.vector_of(STYLES[style] + 0.3 * random.standard_normal(5)))
        for song in fake_catalog.songs(count, name=style)
    ]


def library_songs():
    return [song for style in STYLES for song in songs(style, 60)]


def play(library, ids, *, days_ago=0, skipped=False):
    with Catalog(library.home).write() as db:
        history.add_plays(db, ids, [NOW - days_ago * DAY] * len(ids), [skipped] * len(ids), "test")


def styles(tracks):
    return Counter(track.title.split()[0] for track in tracks)


def age_renewals(library, days):
    with Catalog(library.home).write() as db:
        db.execute("UPDATE saved_playlists SET renewed_at = renewed_at - ?", [days * DAY])


def test_two_tastes_get_a_mix_each_and_never_their_average(library):
    play(library, [*METAL[:20], *LULLABY[:10]])
    metal, lullabies = mixes = library.mixes(n=10)
    assert [styles(mix.tracks) for mix in mixes] == [{"metal": 10}, {"lullaby": 10}]
    assert metal.why.startswith("You play")
    assert "metal artist" in metal.why
    assert lullabies.why.endswith("3 of these 10 tracks are new to you.")
    assert mixes != library.mixes(n=10, random_seed=1)
    assert tuple(library.playlist(mix=2, n=10)) == lullabies.tracks
    assert set(styles(library.mixes(n=70)[1].tracks)) == {"lullaby"}


def test_for_me_serves_each_taste_by_its_share_with_the_asked_share_of_new_tracks(library):
    play(library, [*METAL[:30], *LULLABY[:15]])
    for discover, new in ((None, 9), ("50%", 15), (0, 0), (1, 30)):
        tracks = library.playlist(for_me=True, discover=discover, n=30)
        assert sum(not track.plays for track in tracks) == new
        assert styles(tracks) == {"metal": 20, "lullaby": 10}
    timed = library.playlist(for_me=True, duration="1h", bpm="80-160", order="rising")
    assert 3600 <= sum(track.duration for track in timed) <= 3672
    assert all(80 <= track.bpm <= 160 for track in timed)
    with pytest.raises(InvalidValueError, match="share from 0 to 1"):
        library.playlist(discover=30)


def test_recent_plays_count_more_and_skips_against(library):
    play(library, METAL[:20], days_ago=180)
    play(library, [*LULLABY[:20], *JAZZ[:20]])
    play(library, JAZZ[20:40], skipped=True)
    tracks = library.playlist(for_me=True, n=40)
    found = styles(tracks)
    assert found["lullaby"] > found["jazz"] > found["metal"] > found["pop"] == 0
    assert {track.id for track in tracks}.isdisjoint(JAZZ[20:40])


def test_blocked_music_is_neither_offered_nor_a_taste(library):
    play(library, [*METAL[:20], *JAZZ[:20]])
    library.block("title:jazz*")
    assert [set(styles(mix.tracks)) for mix in library.mixes(n=5)] == [{"metal"}]


def test_without_a_history_it_is_a_tour_and_says_so(library, cli):
    with pytest.warns(TimbrelWarning, match="no listening history yet"):
        assert styles(library.playlist(for_me=True, n=20)) == dict.fromkeys(STYLES, 5)
    mixes = cli("mixes", "-n", 5, "--json").json
    assert len(mixes) == 4
    assert all("tour" in mix["why"] and len(mix["tracks"]) == 5 for mix in mixes)


def test_saved_mixes_hold_for_the_day_and_then_follow_the_taste(library, tmp_path):
    play(library, [*METAL[:20], *LULLABY[:10]])
    first = library.mixes(n=8, save=True, folder=tmp_path)[0].tracks
    play(library, [track.id for track in first], days_ago=1)
    library.block(first[0])
    kept = library.saved_playlist("Mix 1").tracks
    assert [track.id for track in kept[:-1]] == [track.id for track in first[1:]]
    assert str(first[0].path) not in (tmp_path / "Mix 1.m3u8").read_text()

    library.clear_history()
    play(library, JAZZ[:20])
    age_renewals(library, 3)
    library.refresh_saved()
    assert [(one.name, styles(one.tracks)) for one in library.saved_playlists()] == [("Mix 1", {"jazz": 8})]
    assert "jazz" in (tmp_path / "Mix 1.m3u8").read_text()


def test_mixes_do_not_replace_a_playlist_of_the_user(library):
    library.save_playlist("mix 1", [1, 2])
    with pytest.raises(InvalidValueError, match="You have a playlist called"):
        library.mixes(n=2, save=True)


def test_a_renewed_playlist_catches_up_once_and_favours_new_arrivals(library, cli):
    assert cli("playlist", "--renew", "daily").code == 2
    cli("playlist", "-n", 10, "--save", "day", "--renew", "Daily")
    library.save_playlist("plain", n=10)
    before = {one.name: one.tracks for one in library.saved_playlists()}
    with Catalog(library.home).write() as db:
        db.execute("UPDATE sounds SET added_at = ? WHERE id <= 4", [NOW - 20 * DAY])
    age_renewals(library, 30)
    renew_due(Context(library.home))
    day, plain = library.saved_playlists()
    assert {track.id for track in day.tracks} >= {1, 2, 3, 4}
    assert [track.id for track in plain.tracks] == [track.id for track in before["plain"]]
    library.refresh_saved("day")
    assert library.saved_playlist("day") == day
    assert day.renew == "daily"


def test_a_saved_query_is_listed_as_it_can_be_typed(library, cli):
    seed = f"artist:{library.track(1).artist}"
    library.save_playlist("near", like=[2, seed], n=3, for_mix=True, renew="weekly")
    assert shlex.join(["--like", "id:2", "--like", seed, "-n", "3", "--renew", "weekly"]) in cli("saved").out


def test_a_new_mix_is_kept_on_the_server_of_the_first(library):
    play(library, METAL[:20])
    assert len(library.mixes(n=4, save=True)) == 1
    link = links.LinkRow("home", "subsonic", "http://127.0.0.1:1", "me")
    with Catalog(library.home).write() as db:
        links.put(db, link)
        links.put_push(db, links.PushRow(link.key, "mix 1"))
    play(library, LULLABY[:20])
    age_renewals(library, 1)
    library.refresh_saved()
    assert library.link("home").playlists == ("Mix 1", "Mix 2")
