"""The routes that keep the page's tabs and views in step, and covers."""

import io
import shutil
from pathlib import Path

import mediafile
import pytest
from PIL import Image

import timbrel.web
from timbrel_recommender.media import covers


def picture(colour, size=(900, 600), format="JPEG", mode="RGB"):
    file = io.BytesIO()
    Image.new(mode, size, colour).save(file, format)
    return file.getvalue()


def looks(data):
    """Its size, and its strongest colour."""
    image = Image.open(io.BytesIO(data), formats=["JPEG"])
    channels = image.convert("RGB").getpixel((0, 0))
    return image.size, ("red", "green", "blue")[channels.index(max(channels))]


def test_a_save_with_a_condition_replaces_only_what_was_read(api, library, ids):
    def save(title, condition):
        return api.put("/saved/Ours", json={"tracks": [ids[title]]}, headers=condition)

    first = save("Lemon", {"If-None-Match": "*"}).json()["revision"]
    assert save("Tea", {"If-None-Match": "*"}).status_code == 412
    assert save("Kites", {"If-Match": f'"{first}"'}).status_code == 200
    stale = save("Tea", {"If-Match": f'"{first}"'})
    assert (stale.status_code, stale.json()["error"]["code"]) == (412, "playlist_changed")
    assert [track.title for track in library.saved_playlist("ours").tracks] == ["Kites"]


def test_a_saved_query_can_be_renewed(api):
    assert api.put("/saved/Day", json={"query": {"n": 2}, "renew": "daily"}).json()["renew"] == "daily"
    assert api.put("/saved/Day", json={"query": {"n": 2}, "renew": "hourly"}).status_code == 400


def test_a_saved_query_cannot_name_a_file(api, library):
    assert api.put("/saved/Slow", json={"query": {"bpm": "70-95", "n": 2}}).json()["query"]["n"] == 2
    for query in ({"from_file": "/list.m3u8"}, {"exclude": "/list.m3u8"}, {"file": "/list.m3u8"}):
        assert api.put("/saved/Bad", json={"query": query}).status_code == 400
    assert api.put("/saved/Bad", json={}).status_code == 400
    assert [saved.name for saved in library.saved_playlists()] == ["Slow"]


def test_one_vote_or_correction_is_taken_back_through_any_copy_and_the_revision_follows(api, library, ids):
    before = api.get("/status").json()["revision"]
    assert api.get("/status").json()["revision"] == before
    library.feedback(ids["Lemon"], good=[ids["Kites"], ids["Tea"]])
    assert api.get("/status").json()["revision"] != before
    left = api.post(f"/tracks/{ids['Lemon']}/feedback", json={"forget": [ids["Late copy"]]}).json()
    assert [track["title"] for track in left["good"]] == ["Tea"]
    library.correct(ids["Late copy"], bpm=60, key="F#m")
    track = api.patch(f"/tracks/{ids['Kites']}", json={"clear": ["bpm"]}).json()
    assert (track["bpm"], track["key"]) == (124, "F# minor")


def test_every_cell_of_the_map_has_a_region_with_a_name_of_its_own(api, library):
    grid = api.get("/map").json()
    assert all(
        grid["cell_regions"][place.row][place.column] == place.region for place in library.map().tracks
    )
    labels = {region["label"] for region in grid["regions"]}
    assert {region for row in grid["cell_regions"] for region in row} == set(range(len(labels)))


@pytest.mark.parametrize("name", ["kites.flac", "lemon.mp3", "markup.ogg"])
def test_the_front_cover_in_the_tags_goes_before_the_folder(scanned, music, home, name):
    song = music / name
    shutil.copy(scanned / "music" / name, song)
    assert covers.cover_of(song, "small", home) is None
    (music / "Back.jpg").write_bytes(picture("red"))
    (music / "FOLDER.PNG").write_bytes(picture("blue", (60, 60), "PNG"))
    assert looks(covers.cover_of(song, "small", home)) == ((60, 60), "blue")
    tags = mediafile.MediaFile(song)
    back, front = mediafile.ImageType.back, mediafile.ImageType.front
    tags.images = [mediafile.Image(picture("red"), "b", back), mediafile.Image(picture("green"), "f", front)]
    tags.save()
    assert looks(covers.cover_of(song, "small", home)) == ((128, 85), "green")


def test_a_broken_or_huge_picture_is_passed_over_and_read_only_once(scanned, music, home, monkeypatch):
    (music / "CD 1").mkdir()
    song = music / "CD 1" / "song.mp3"
    shutil.copy(scanned / "music" / "lemon.mp3", song)
    (music / "CD 1" / "cover.jpg").write_bytes(b"<html>Not found</html>")
    (music / "CD 1" / "front.png").write_bytes(picture(1, (7000, 7000), "PNG", "1"))
    (music / "scan.jpg").write_bytes(picture("red"))
    assert looks(covers.cover_of(song, "large", home)) == ((512, 341), "red")
    monkeypatch.setattr(covers, "open_regular", lambda path: pytest.fail(f"{path} was read again"))
    assert looks(covers.cover_of(song, "large", home)) == ((512, 341), "red")


def test_covers_are_served_for_the_browser_to_keep(api, library, scanned, music):
    shutil.copy(scanned / "music" / "lemon.mp3", music / "song.mp3")
    library.scan(music, jobs=1)
    path = f"/tracks/{library.tracks(under=music)[0].id}/cover"
    assert api.get(path).status_code == 204
    (music / "cover.webp").write_bytes(picture("blue", format="WEBP"))
    answer = api.get(path, params={"size": "small"})
    assert looks(answer.content) == ((128, 85), "blue")
    assert answer.headers["cache-control"] == "private, max-age=3600"
    assert api.get(path, params={"size": "9999"}).status_code == 400


def test_the_style_sheets_come_as_one_that_the_browser_can_keep(api, url):
    answer = api.get(f"{url}/static/page.css")
    sheets = list((Path(timbrel.web.__file__).with_name("static") / "css").iterdir())
    assert [sheet.name for sheet in sheets if sheet.read_text() not in answer.text] == []
    assert api.get(answer.url, headers={"If-None-Match": answer.headers["etag"]}).status_code == 304
    plain = api.get(answer.url, headers={"Accept-Encoding": "identity"})
    assert plain.text == answer.text
    assert (answer.headers["content-encoding"], plain.headers.get("content-encoding")) == ("gzip", None)


def test_reordering_keeps_blocked_tracks_and_copies(api, library, ids):
    library.block(ids["Tea"])
    wanted = [ids[title] for title in ("Tea", "Kites", "Late copy", "Lemon")]
    ordered = api.post("/reorder", json={"tracks": wanted, "order": "rising"}).json()["items"]
    assert sorted(track["id"] for track in ordered) == sorted(wanted)
