import os
import threading
from itertools import groupby

from timbrel_indexer.disk.order import sample_first
from timbrel_indexer.disk.walk import FollowedFolders, Root, WalkedFolders
from timbrel_indexer.sync.diff import Walk
from timbrel_indexer.sync.queue import FileQueue

# The first artist has 50 albums, and 99 others have 2.
PATHS = [
    f"/music/{artist:02}/{album:02}/{track}.mp3"
    for artist in range(100)
    for album in range(2 if artist else 50)
    for track in range(10)
]
ALBUMS = 50 + 2 * 99


def artists(paths):
    return [int(path.split("/")[2]) for path in paths]


def test_every_artist_comes_first_then_every_album_then_the_rest_album_by_album():
    order = sample_first(PATHS)
    assert sorted(order) == PATHS
    assert sorted(artists(order[:100])) == list(range(100))
    assert {artist // 25 for artist in artists(order[:20])} == {0, 1, 2, 3}
    assert len(set(map(os.path.dirname, order[:ALBUMS]))) == ALBUMS
    rest = [list(album) for _, album in groupby(order[ALBUMS:], key=os.path.dirname)]
    assert len(rest) == ALBUMS
    assert all(album == sorted(album) for album in rest)


def test_one_large_folder_is_sampled_from_end_to_end():
    paths = [f"/music/{number:04}.mp3" for number in range(1000)]
    assert {path[7:9] for path in sample_first(paths)[:50]} == {f"0{digit}" for digit in range(10)}


def test_a_slow_walk_hands_over_each_file_once_and_links_last():
    walk, links = Walk(["/music"], (), started=-60), PATHS[:500]
    walk.diff.new_or_changed.extend(PATHS)
    walk.diff.walked.linked_files.update(links)
    early = [path for _ in range(50) for path in walk.sample()]
    walk.put_in_order()
    _, rest = walk.end()
    assert len(set(artists(early))) > 30
    assert sorted(early + rest) == PATHS
    assert rest[-500:] == links


def test_a_first_walk_does_not_follow_the_alphabet(music, home):
    for artist in range(60):
        (music / f"{artist:02}").mkdir()
        (music / f"{artist:02}/a.mp3").touch()
    followed = FollowedFolders([Root(1, str(music), None)], home)
    found = [path for path, _ in followed.walk(str(music), WalkedFolders(), threading.Event(), shuffled=True)]
    assert sorted(found) == sorted(map(str, music.glob("*/a.mp3"))) != found


def test_planning_starts_small_and_lists_a_bounded_number_of_folders():
    queue, batches = FileQueue(0), []
    queue.add(order := sample_first(PATHS) + [f"/more/{number}/a.mp3" for number in range(1000)])
    while batch := queue.next_batch(only_urgent=False):
        batches.append([file.path for file in batch])
        queue.planned(batch, [])
    assert [path for batch in batches for path in batch] == order
    assert len(batches[0]) == 8
    assert max(len(set(map(os.path.dirname, batch))) for batch in batches) == 200
