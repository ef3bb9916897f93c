import itertools
import os
import shutil
import subprocess
import threading

import mutagen
import numpy as np
import pytest

from tests.support import failing_jobs
from tests.support.audio_files import write_audio
from tests.support.daemons import TIMBREL
from tests.support.permissions import plain_user
from tests.support.songs.pop import RATE, SECONDS, tune, write_tune, write_tunes
from timbrel import Library, ScanReport, TimbrelError, TimbrelWarning
from timbrel_indexer.store.catalog import Catalog
from timbrel_recommender.tracks.arguments import expand


@pytest.fixture(scope="module")
def originals(tmp_path_factory):
    folder = tmp_path_factory.mktemp("originals")
    write_tunes(folder / "album", range(3))
    return folder


@pytest.fixture
def library(home, music, originals):
    shutil.copytree(originals, music, dirs_exist_ok=True)
    library = Library(home)
    assert library.scan(music, jobs=1) == ScanReport(analyzed=3)
    return library


def ids(library):
    return {track.title: track.id for track in library.tracks()}


def names(library):
    return [track.path.name for track in library.tracks()]


def retag(path, **tags):
    file = mutagen.File(path)
    file.update(tags)
    file.save()


def test_second_scan_finds_nothing_to_do(library):
    assert library.scan() == ScanReport(unchanged=3)


def test_renamed_folder_keeps_ids_corrections_labels_and_feedback(library, music):
    before = ids(library)
    library.correct(before["Tune 0"], bpm=77)
    library.teach("wedding", [before["Tune 1"]])
    least = library.similar(before["Tune 0"])[-1].id
    library.feedback(before["Tune 0"], good=[least])
    (music / "album").rename(music / "renamed")
    assert library.scan() == ScanReport(moved=3)
    assert ids(library) == before
    assert library.track(music / "renamed/0.flac").bpm == 77
    assert before["Tune 1"] in [track.id for track in library.tracks(taught="wedding")]
    assert library.similar(before["Tune 0"])[0].id == least


def test_moved_folder_is_recognised_without_reading_its_files(library, music, monkeypatch):
    monkeypatch.setattr("timbrel_indexer.analysis.music_file.read_header", failing_jobs.read_header_or_crash)
    (music / "album").rename(music / "elsewhere")
    assert library.scan() == ScanReport(moved=3)


def test_file_that_was_retagged_and_renamed_with_its_mtime_kept_gets_its_new_tags(library, music):
    path = music / "album/1.flac"
    status, before = path.stat(), ids(library)["Tune 1"]
    retag(path, title="Tune X")
    assert path.stat().st_size == status.st_size
    os.utime(path, ns=(status.st_atime_ns, status.st_mtime_ns))
    path.rename(music / "x.flac")
    assert library.scan() == ScanReport(moved=1, unchanged=2)
    assert ids(library)["Tune X"] == before


def test_files_that_swap_names_keep_their_ids(library, music):
    before, album = ids(library), music / "album"
    for old, new in (("0", "spare"), ("1", "0"), ("spare", "1")):
        (album / f"{old}.flac").rename(album / f"{new}.flac")
    assert library.scan() == ScanReport(moved=2, unchanged=1)
    assert ids(library) == before
    assert library.track(album / "1.flac").title == "Tune 0"


def test_file_that_was_moved_and_retagged_keeps_its_id(library, music):
    before = ids(library)["Tune 0"]
    retag((music / "album/0.flac").rename(music / "new.flac"), title="New", comment="x" * 20_000)
    assert library.scan() == ScanReport(moved=1, unchanged=2)
    assert ids(library)["New"] == before


def test_retag_is_noticed_even_when_the_tagger_puts_the_mtime_back(library, music):
    path = music / "album/1.flac"
    status, before = path.stat(), ids(library)["Tune 1"]
    retag(path, title="Tune X")
    os.utime(path, ns=(status.st_atime_ns, status.st_mtime_ns))
    assert library.scan() == ScanReport(updated=1, unchanged=2)
    assert ids(library)["Tune X"] == before


def test_copy_is_not_analysed_and_shares_corrections(library, music):
    library.correct(music / "album/0.flac", key="F#m")
    shutil.copy2(music / "album/0.flac", music / "0.flac")
    assert library.scan() == ScanReport(updated=1, unchanged=3)
    assert library.track(music / "0.flac").key == "F# minor"
    assert library.track(music / "0.flac").id != library.track(music / "album/0.flac").id


def test_copies_that_arrive_together_are_decoded_once(home, music):
    original = write_tune(music / "a.flac", 5)
    for name in "bcde":
        shutil.copy(original, music / f"{name}.flac")
    assert Library(home).scan(music, jobs=2) == ScanReport(analyzed=1, updated=4)


def test_deleted_file_returns_with_its_id_and_no_analysis(library, music, tmp_path):
    before = ids(library)
    shutil.move(music / "album/2.flac", tmp_path)
    assert library.scan() == ScanReport(removed=1, unchanged=2)
    assert names(library) == ["0.flac", "1.flac"]
    shutil.copy(tmp_path / "2.flac", music / "back.flac")
    assert library.scan().analyzed == 0
    assert ids(library) == before


def test_another_song_at_a_deleted_path_gets_a_new_id(library, music):
    before = ids(library)
    (music / "album/2.flac").unlink()
    library.scan()
    write_tune(music / "album/2.flac", 9)
    assert library.scan().analyzed == 1
    assert library.track(music / "album/2.flac").id not in before.values()


@pytest.mark.parametrize("leaves_mount_point", [False, True])
def test_unmounted_root_is_offline_and_loses_nothing(library, music, tmp_path, leaves_mount_point):
    before = ids(library)
    music.rename(tmp_path / "away")
    if leaves_mount_point:
        music.mkdir()
    assert Library(library.home).scan() == ScanReport()
    offline = Library(library.home)
    assert [(folder.online, folder.tracks) for folder in offline.status().folders] == [(False, 3)]
    with pytest.warns(TimbrelWarning) as warned:
        assert offline.playlist() == []
    assert "is offline" in str(warned[0].message)
    assert offline.doctor(prune=True).pruned == 0
    (tmp_path / "away").rename(music)
    assert library.scan() == ScanReport(unchanged=3)
    assert ids(Library(library.home)) == before


@pytest.mark.parametrize("copy", [shutil.copy2, shutil.copy])
def test_library_at_another_mount_point_is_not_analysed_again(library, music, tmp_path, copy):
    before = ids(library)
    shutil.copytree(music, tmp_path / "new", copy_function=copy)
    shutil.rmtree(music)
    elsewhere = Library(shutil.move(library.home, tmp_path / "new home"))
    assert elsewhere.scan(tmp_path / "new") == ScanReport(moved=3)
    elsewhere.forget(music)
    assert ids(elsewhere) == before


def test_links_loops_and_nested_folders_count_a_file_once(library, music):
    os.link(music / "album/0.flac", music / "hard.flac")
    (music / "a soft.flac").symlink_to(music / "album/1.flac")
    (music / "album/loop").symlink_to(music)
    (music / "up").symlink_to(music.parent)
    (music / "again").symlink_to(music / "album")
    (music / "dangling.mp3").symlink_to(music / "nothing")
    assert library.scan(music / "album").analyzed == 0
    assert names(library) == ["0.flac", "1.flac", "2.flac"]
    assert library.duplicates() == []
    assert library.track(music / "hard.flac") == library.track(music / "album/0.flac")


def test_hard_link_takes_over_when_the_first_name_goes(library, music):
    before = ids(library)
    os.link(music / "album/0.flac", music / "hard.flac")
    library.scan()
    (music / "album/0.flac").unlink()
    assert library.scan() == ScanReport(moved=1, unchanged=2)
    assert ids(library) == before


@pytest.mark.parametrize(("link", "purge"), [(os.link, False), (os.link, True), (os.symlink, False)])
def test_links_take_over_when_the_first_folder_is_forgotten(library, music, tmp_path, link, purge):
    before = ids(library)
    shutil.copytree(music, tmp_path / "sorted", copy_function=link)
    library.scan(tmp_path / "sorted")
    library.forget(music, purge=purge)
    assert {track.path.parent for track in library.tracks()} == {tmp_path / "sorted/album"}
    assert library.scan(jobs=1) == ScanReport(unchanged=3)
    assert ids(library) == before


@pytest.mark.parametrize("mend", ["scan", "doctor"])
def test_links_that_were_left_without_their_file_become_tracks(library, music, tmp_path, monkeypatch, mend):
    before = ids(library)
    shutil.copytree(music, tmp_path / "sorted", copy_function=os.link)
    library.scan(tmp_path / "sorted", jobs=1)
    with monkeypatch.context() as released:
        released.setattr("timbrel_indexer.store.tables.files.promote_links", lambda db: None)
        library.forget(music)
    assert library.status().tracks == 0
    getattr(library, mend)()
    assert ids(library) == before


def test_file_that_is_filled_slowly_at_its_new_place_keeps_its_id(library, music):
    before, old, new = ids(library), music / "album/0.flac", music / "new.flac"
    whole = old.read_bytes()
    for written in (0, len(whole) // 2):
        new.write_bytes(whole[:written])
        library.scan(jobs=1)
    new.write_bytes(whole)
    old.unlink()
    library.scan(jobs=1)
    assert ids(library) == before
    assert len(library.tracks()) == 3


def test_unindexed_folder_is_walked_as_a_scan_would(library, originals, tmp_path):
    for number, folder in enumerate(["#1 Record", "...And Justice", ".debris"]):
        (tmp_path / "new" / folder).mkdir(parents=True)
        shutil.copy(originals / f"album/{number}.flac", tmp_path / "new" / folder)
    (tmp_path / "new/link.flac").symlink_to(tmp_path / "new/#1 Record/0.flac")
    found = expand(Catalog(library.home), str(tmp_path / "new"))
    assert [path.parent.name for path in found] == ["#1 Record", "...And Justice"]


def test_linked_folder_outside_the_root_is_followed_once(home, music, tmp_path):
    write_tunes(tmp_path / "disk", [1])
    (tmp_path / "disk/back").symlink_to(music)
    for name in ("one", "two"):
        (music / name).symlink_to(tmp_path / "disk")
    library = Library(home)
    assert library.scan(music, jobs=1) == ScanReport(analyzed=1)
    assert library.track(tmp_path / "disk/1.flac").path == music / "one/1.flac"


def test_junk_is_skipped_but_albums_may_start_with_a_dot(home, music):
    song = write_tune(music / "...And Justice/.38.FLAC", 0, codec="flac")
    for junk in (
        "._song.mp3",
        "@eaDir/a.mp3",
        "#recycle/a.mp3",
        ".Trash-1000/a.mp3",
        ".debris/2024-01-01/a.mp3",
        ".dropbox.cache/a.mp3",
        ".SynologyWorkingDirectory/a.mp3",
        ".tmp.drivedownload/a.mp3",
        "_gsdata_/_saved_/a.mp3",
        ".trashed-1700000000-a.mp3",
        "a.mp3.part",
        "cover.jpg",
    ):
        (music / junk).parent.mkdir(parents=True, exist_ok=True)
        shutil.copy(song, music / junk)
    assert Library(home).scan(music, jobs=1) == ScanReport(analyzed=1)


def test_ignore_patterns_are_remembered_until_cleared(library, music):
    assert library.scan(music, ignore=["1.*", "ALBUM/2.flac"]).removed == 2
    assert library.scan() == ScanReport(unchanged=1)
    assert library.scan(ignore="") == ScanReport(unchanged=3)


def test_unreadable_files_are_listed_with_a_reason_and_not_tried_again(home, music):
    whole = write_tune(music / "good.mp3", 0).read_bytes()
    (music / "truncated.mp3").write_bytes(whole[: len(whole) // 2])
    (music / "empty.mp3").touch()
    (music / "random.mp3").write_bytes(np.random.default_rng(0).bytes(200_000))
    (music / "page.mp3").write_text("<!doctype html><title>404</title>")
    (music / "list.mp3").write_text("#EXTM3U\n#EXT-X-TARGETDURATION:9\n#EXTINF:9,\ngood.mp3\n")
    (music / "script.mp3").write_text("ffconcat version 1.0\nfile good.mp3\n")
    os.mkfifo(music / "pipe.wav")
    library = Library(home)
    assert library.scan(music, jobs=1) == ScanReport(analyzed=2, failed=6)
    assert library.track(music / "truncated.mp3").duration == pytest.approx(SECONDS / 2, abs=0.3)
    reasons = {failure.path.name: failure.reason for failure in library.status().failed}
    assert reasons.pop("empty.mp3") == "the file is empty"
    assert reasons.pop("pipe.wav") == "not a regular file"
    assert all(reason.startswith("not audio") for reason in reasons.values())
    assert library.status().incomplete == (music / "truncated.mp3",)
    assert library.scan() == ScanReport(unchanged=2)
    assert library.scan(retry_failed=True).failed == 6
    write_tune(music / "empty.mp3", 1)
    (music / "page.mp3").unlink()
    assert library.scan() == ScanReport(analyzed=1, unchanged=2)
    assert len(library.status().failed) == 4


def test_silence_scraps_and_noise_are_indexed_with_nulls(home, music):
    write_audio(music / "silence.flac", np.zeros(22_050 * 20), 22_050)
    write_audio(music / "more silence.mp3", np.zeros(22_050 * 20), 22_050)
    write_audio(music / "noise.wav", np.random.default_rng(0).uniform(-0.3, 0.3, 22_050 * 20), 22_050)
    write_audio(music / "scrap.wav", tune(0)[: RATE // 5], RATE)
    library = Library(home)
    assert library.scan(music, jobs=1) == ScanReport(analyzed=4)
    assert {(track.bpm, track.key, track.mood) for track in library.tracks()} == {(None, None, None)}
    assert library.tracks(bpm="1-") == library.tracks(energy="0-1") == library.duplicates() == []


def test_odd_names_are_indexed_as_the_disk_spells_them(home, music):
    song = write_tune(music / "plain.flac", 0)
    odd = [
        b"caf\xe9.flac",
        "cafe\u0301.flac".encode(),
        b"two\nlines.flac",
        b"#1 [live] 100%.flac",
        b"-n.flac",
    ]
    for name in odd:
        shutil.copy(song, music / os.fsdecode(name))
    library = Library(home)
    library.scan(music, jobs=1)
    assert {os.fsencode(name) for name in names(library)} == {*odd, b"plain.flac"}
    assert [track.path.name for track in library.search("CAFÉ")] == ["cafe\u0301.flac"]
    assert library.scan() == ScanReport(unchanged=6)


def test_stopped_scan_resumes_where_it_was(home, music):
    write_tunes(music, range(12))
    stop, library = threading.Event(), Library(home)
    first = library.scan(music, jobs=1, stop=stop, progress=lambda done, total: done >= 2 and stop.set())
    assert 2 <= first.analyzed < 12
    assert library.scan(jobs=1) == ScanReport(analyzed=12 - first.analyzed, unchanged=first.analyzed)


def test_forgetting_hides_and_only_purging_drops(library, music):
    before = ids(library)
    library.correct(before["Tune 0"], bpm=77)
    assert library.forget(music) == 3
    assert library.status().tracks == 0
    assert library.scan(music) == ScanReport(unchanged=3)
    assert library.track(before["Tune 0"]).bpm == 77
    assert library.forget(music, purge=True) == 3
    assert library.scan(music, jobs=1) == ScanReport(analyzed=3)
    assert min(ids(library).values()) > max(before.values())
    assert library.track(music / "album/0.flac").bpm_source == "analysis"


def test_wrong_folders_are_refused_by_name(library, music):
    with pytest.raises(TimbrelError, match="nowhere: no such file"):
        library.scan(music / "nowhere")
    with pytest.raises(TimbrelError, match="is a file"):
        library.scan(music / "album/0.flac")
    with pytest.raises(TimbrelError, match="not a followed folder"):
        library.forget(music / "album")
    assert len(library.status().folders) == 1


SHEET = """PERFORMER "Beyoncé"
TITLE "Live"
FILE "album.wav" WAVE
  TRACK 01 AUDIO
    TITLE "Déjà Vu"
    INDEX 01 00:00:00
  TRACK 02 AUDIO
    TITLE "Two"
    INDEX 00 00:07:00
    INDEX 01 00:08:00
"""


def test_cue_entries_are_tracks_and_follow_their_sheet(home, music):
    write_audio(music / "cd/album.flac", np.concatenate([tune(0), tune(1)]), RATE)
    sheet, library = music / "cd/rip.cue", Library(home)
    sheet.write_bytes(SHEET.replace("\n", "\r\n").encode("cp1252"))
    assert library.scan(music, jobs=1) == ScanReport(analyzed=1)
    first, second = library.tracks()
    assert (first.title, first.artist, first.album, first.start, first.end) == (
        "Déjà Vu",
        "Beyoncé",
        "Live",
        0,
        8,
    )
    assert (second.track_number, second.start, second.end, second.duration) == (2, 8, 16, 8)
    assert (first.key, second.key) == ("C major", "F major")

    sheet.write_text(SHEET.replace("Two", "Second"), encoding="utf-8-sig")
    (music / "cd").rename(music / "disc")
    assert library.scan().analyzed == 0
    assert ids(library) == {"Déjà Vu": first.id, "Second": second.id}

    (music / "disc/rip.cue").unlink()
    (music / "disc/album.cue").write_text(SHEET.replace("00:08:00", "soon"))
    library.scan()
    assert [(track.start, track.duration) for track in library.tracks()] == [(None, 16)]
    assert "line 10 has 'soon'" in library.status().failed[0].reason


def test_cue_entries_keep_their_ids_when_audio_and_sheet_move_one_by_one(home, music):
    audio = write_audio(music / "0/album.flac", np.concatenate([tune(0), tune(1)]), RATE)
    (music / "0/album.cue").write_text(SHEET)
    library = Library(home)
    library.scan(music, jobs=1)
    before = ids(library)
    orders = [(audio.name, "album.cue"), ("album.cue", audio.name)]
    for step, (order, copy) in enumerate(itertools.product(orders, [shutil.copy, os.link])):
        (music / f"{step + 1}").mkdir()
        for name in order:
            copy(music / f"{step}" / name, music / f"{step + 1}" / name)
            (music / f"{step}" / name).unlink()
            library.scan(jobs=1)
        assert ids(library) == before


def test_file_that_crashes_its_worker_costs_only_itself(home, music, monkeypatch):
    write_tunes(music, range(3))
    monkeypatch.setattr("timbrel_indexer.analysis.music_file.read_header", failing_jobs.read_header_or_crash)
    library = Library(home)
    assert library.scan(music, jobs=1) == ScanReport(analyzed=2, failed=1)
    assert [(each.path.name, each.reason) for each in library.status().failed] == [
        ("1.flac", "it crashes the decoder")
    ]
    assert library.scan() == ScanReport(unchanged=2)


def test_read_error_and_unstorable_result_are_tried_again_by_the_next_scan(home, music, monkeypatch):
    write_tunes(music, range(3))
    library = Library(home)
    with monkeypatch.context() as faults:
        faults.setattr("timbrel_indexer.analysis.music_file.analyze_parts", failing_jobs.analyze_badly)
        assert library.scan(music, jobs=1) == ScanReport(analyzed=1, failed=2)
    assert "input/output error" in library.status().failed[0].reason
    assert library.scan(jobs=1) == ScanReport(analyzed=2, unchanged=1)


def test_file_without_read_permission_is_indexed_once_it_has_it(home, music):
    (song,) = write_tunes(music, [0])
    song.chmod(0)
    subprocess.run([*plain_user(), *TIMBREL, "--home", home, "scan", music], check=True)
    library = Library(home)
    assert [failure.reason for failure in library.status().failed] == ["no permission to read it"]
    song.chmod(0o644)
    assert library.scan() == ScanReport(analyzed=1)
