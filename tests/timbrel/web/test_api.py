import io
import json
import os
import shutil
import threading
import wave
from concurrent.futures import ThreadPoolExecutor
from dataclasses import replace
from pathlib import Path
from urllib.parse import quote

import httpx
import numpy as np
import pytest

from tests.support import collection
from tests.support.audio_files import write_audio
from timbrel import Library, analyze
from timbrel.web.server import running
from timbrel_indexer.audio.decode import read_mono


def titles(response):
    return [track["title"] for track in response.json()["items"]]


def failure(response):
    assert set(response.json()) == {"error"}
    return response.status_code, response.json()["error"]["code"]


def test_tracks_are_those_of_the_command_line(api, cli):
    for query, flags in [
        ("bpm=120-130", ["--bpm", "120-130"]),
        ("bpm=60-65&half-double", ["--bpm", "60-65", "--half-double"]),
        ("genre=pop&genre=PIANO&sort=-bpm", ["--genre", "pop", "--genre", "PIANO", "--sort", "-bpm"]),
        ("q=band+LEMON", ["band", "LEMON"]),
        ("exclude=genre:pop&limit=2", ["--exclude", "genre:pop", "-n", "2"]),
    ]:
        listed = cli("list", *flags, "--json").json
        assert listed
        assert api.get(f"/tracks?{query}").json()["items"] == listed


def test_following_next_gives_every_track_once(api, url):
    seen, following = [], "/api/v1/tracks?n=4&sort=id"
    while following:
        page = api.get(url + following).json()
        seen += [track["id"] for track in page["items"]]
        following = page["next"]
    assert len(seen) == page["total"] == 9
    assert seen == sorted(set(seen))


def test_name_that_is_not_utf8_survives_json(api, ids):
    track = api.get(f"/tracks/{ids['Tea']}").json()
    assert os.fsencode(track["path"]).endswith(b"caf\xe9.flac")


def test_bad_filter_gives_the_message_of_the_command_line(api, cli):
    response = api.get("/tracks?bpm=120,130")
    assert response.status_code == 400
    assert response.json() == cli("list", "--bpm", "120,130", "--json").json


def test_every_mistake_has_the_same_shape(api):
    for method, path, body, expected in [
        ("GET", "/tracks/999", None, (404, "unknown_track")),
        ("GET", "/tracks/seven", None, (400, "invalid_value")),
        ("GET", f"/tracks/{10**30}", None, (400, "invalid_value")),
        ("GET", "/tracks?n=1001", None, (400, "invalid_value")),
        ("GET", "/tracks?under=%00", None, (400, "invalid_value")),
        ("GET", "/nothing", None, (404, "unknown_route")),
        ("DELETE", "/tracks/1", None, (405, "unknown_route")),
        ("GET", "/saved/nothing", None, (404, "unknown_playlist")),
        ("PATCH", "/tracks/1", b"{", (400, "invalid_value")),
        ("PATCH", "/tracks/1", b"\xff", (400, "invalid_value")),
        ("PATCH", "/tracks/1", b"[" * 100_000, (400, "invalid_value")),
        ("PATCH", "/tracks/1", b'{"bpm": true}', (400, "invalid_value")),
        ("PATCH", "/tracks/1", b'{"bpm": NaN}', (400, "invalid_value")),
        ("PATCH", "/tracks/1", b'{"key": "\\ud800"}', (400, "invalid_value")),
        ("PUT", "/saved/x", b"{}", (400, "invalid_value")),
    ]:
        response = api.request(method, path, content=body, headers={"Content-Type": "application/json"})
        assert failure(response) == expected, (path, body)


def test_misspelled_filter_is_not_ignored(api):
    assert "Did you mean 'bpm'?" in api.get("/tracks?bmp=120").json()["error"]["message"]


def test_overlapping_requests_each_get_their_own_warning_every_time(api):
    names = [f"nobody{number % 4}" for number in range(16)]
    with ThreadPoolExecutor(8) as pool:
        answers = list(pool.map(lambda name: api.get("/tracks", params={"artist": name}).json(), names))
    assert [answer["warnings"] for answer in answers] == [[f"No track has the artist '{n}'."] for n in names]


def test_correction_holds_until_it_is_cleared(api, library, ids):
    path, heard = f"/tracks/{ids['Lemon']}", library.track(ids["Lemon"]).bpm
    assert api.patch(path, json={"bpm": "half"}).json()["bpm"] == pytest.approx(heard / 2, abs=0.01)
    assert library.track(ids["Lemon"]).bpm_source == "correction"
    assert api.patch(path, json={"clear": True}).json()["bpm"] == heard


def test_similar_leaves_out_copies_and_what_got_a_thumb_down(api, ids):
    path = f"/tracks/{ids['Kites']}"
    before = titles(api.get(f"{path}/similar"))
    assert "Lemon" in before
    assert not {"Kites", "Late copy"} & set(before)
    told = api.post(f"{path}/feedback", json={"bad": [ids["Lemon"]]}).json()
    assert [track["title"] for track in told["bad"]] == ["Lemon"]
    assert "Lemon" not in titles(api.get(f"{path}/similar"))


def test_playlist_and_journey_take_their_options(api, ids):
    short = api.get("/playlist", params={"genre": "pop", "n": 5, "like": ids["Lemon"]})
    assert titles(short)[0] == "Lemon"
    assert "Only 3" in short.json()["warnings"][-1]
    journey = titles(api.get("/journey", params={"start": ids["Tea"], "end": ids["Lemon"], "n": 3}))
    assert journey[::2] == ["Tea", "Lemon"]


def test_saved_playlist_keeps_its_order_under_any_name(api, library, ids):
    name, order = "../AC/DC <b> 100%", [ids["Tea"], ids["Kites"]]
    path = f"/saved/{quote(name, safe='')}"
    assert api.put(path, json={"tracks": order}).status_code == 200
    assert [track.id for track in library.saved_playlist(name).tracks] == order
    assert api.get("/saved").json()["items"] == [api.get(path).json()]
    assert api.delete(path).status_code == 204
    assert library.saved_playlists() == []


def test_download_says_what_the_format_cannot_hold(api, scanned, ids):
    wanted = {"tracks": [ids["Lemon"], ids["Rust"], ids["Kites"]], "title": 'a"\r\nX-Evil: 1'}
    response = api.post("/download", json=wanted)
    paths = [line for line in response.text.splitlines() if not line.startswith("#")]
    assert paths == [str(scanned / "music" / name) for name in ("lemon.mp3", "kites.flac")]
    assert response.headers["content-disposition"] == 'attachment; filename="playlist.m3u8"'
    assert "cue entry" in json.loads(response.headers["timbrel-warnings"])[0]


def samples_in(response):
    with wave.open(io.BytesIO(response.content)) as sound:
        return np.frombuffer(sound.readframes(sound.getnframes()), "<i2")[::2] / 32768


def test_file_that_browsers_play_comes_as_it_is_in_any_range(api, scanned, ids):
    path, data = f"/tracks/{ids['Lemon']}/audio", (scanned / "music" / "lemon.mp3").read_bytes()
    whole = api.get(path)
    assert (whole.content, whole.headers["content-type"]) == (data, "audio/mpeg")
    assert api.head(path).headers["content-length"] == str(len(data))
    for asked, part in [("100-199", data[100:200]), ("5000-", data[5000:]), ("-10", data[-10:])]:
        response = api.get(path, headers={"Range": f"bytes={asked}"})
        assert (response.status_code, response.content) == (206, part)
    assert failure(api.get(path, headers={"Range": f"bytes={len(data)}-"})) == (416, "bad_range")


@pytest.mark.parametrize("title", ["Bicycle", "Window", "Furnace"])
def test_other_formats_and_cue_entries_come_as_their_own_samples(api, library, ids, title):
    track = library.track(ids[title])
    expected, _ = read_mono(track.path, start=track.start, end=track.end)
    response = api.get(f"/tracks/{track.id}/audio")
    assert response.headers["content-type"] == "audio/wav"
    heard = samples_in(response)
    assert len(heard) == pytest.approx(len(expected), abs=30)
    assert np.abs(heard[:400_000] - expected[:400_000]).max() < 1e-3


def test_ranges_of_a_transcoded_stream_join_up(api, ids):
    for title in ("Furnace", "Window", "Lemon", collection.MARKUP):
        path = f"/tracks/{ids[title]}/audio?transcode"
        parts = [api.get(path, headers={"Range": f"bytes={r}"}) for r in ("0-20", "21-1000000", "1000001-")]
        joined = httpx.Response(200, content=b"".join(part.content for part in parts))
        assert np.abs(samples_in(joined) - samples_in(api.get(path))).max() < 1e-3, title


def test_picture_and_rhythm_pattern_of_a_track(api, ids):
    assert api.get(f"/tracks/{ids['Kites']}/explain").content.startswith(b"\x89PNG")
    assert samples_in(api.get(f"/tracks/{ids['Kites']}/sonify")).std() > 0.01


def test_clip_is_found_with_its_position(api, tmp_path):
    clip = collection.write_clip(tmp_path / "clip.mp3", "Lemon", 8, 6)
    answer = api.post("/identify", content=clip.read_bytes()).json()
    assert (answer["matches"][0]["title"], answer["unknown"]) == ("Lemon", None)
    assert answer["matches"][0]["offset"] == pytest.approx(8, abs=0.2)


def test_unknown_song_gets_features_a_genre_and_neighbours(api, tmp_path):
    song = collection.write_stranger(tmp_path / "new.flac")
    answer = api.post("/identify?name=new.flac", content=song.read_bytes()).json()
    track, genre, similar = answer["unknown"].values()
    assert answer["matches"] == []
    assert (track["id"], track["path"], track["bpm"]) == (None, "new.flac", analyze(song).bpm)
    assert genre["label"] == "Pop"
    assert similar[0]["similarity"] >= similar[-1]["similarity"]


def test_upload_that_is_no_music_is_explained_under_its_own_name(api, tmp_path):
    garbage = api.post("/identify?name=notes.txt", content=b"not audio at all")
    assert failure(garbage) == (422, "unreadable_file")
    assert "Cannot read notes.txt" in garbage.text
    assert failure(api.post("/identify")) == (400, "invalid_value")
    assert "--data-binary" in api.post("/identify", files={"file": b"x"}).text
    silence = write_audio(tmp_path / "silence.wav", np.zeros(80_000), 16_000)
    answer = api.post("/identify", content=silence.read_bytes())
    assert answer.json()["unknown"]["similar"] == []
    assert "timbrel-" not in answer.text


def test_duplicates_carry_the_offset_between_copies(api):
    [group] = api.get("/duplicates").json()["items"]
    offsets = {track["title"]: track["offset"] for track in group["tracks"]}
    assert offsets["Kites"] - offsets["Late copy"] == pytest.approx(collection.LEAD_IN_SECONDS, abs=0.1)


def test_keeper_is_chosen_and_the_choice_taken_back(api):
    [group] = api.get("/duplicates").json()["items"]
    best, other = (track["id"] for track in group["tracks"])
    assert api.put(f"/duplicates/keepers/{other}").json()["tracks"][0]["chosen"]
    assert api.get("/duplicates").json()["items"][0]["tracks"][0]["id"] == other
    assert api.delete(f"/duplicates/keepers/{other}").json()["tracks"][0]["id"] == best
    assert api.put("/duplicates/keepers/9999").status_code == 404


def test_cells_of_the_map_hold_every_track_once(api, ids):
    counts = api.get("/map").json()["counts"]
    cells = [api.get(f"/map/{row}/{column}").json()["items"] for row, column in np.argwhere(counts)]
    assert sorted(track["id"] for cell in cells for track in cell) == sorted(ids.values())
    assert api.get("/map/99/99").json() == {"items": [], "next": None, "total": 0}


def test_status_and_stats_are_those_of_the_command_line(api, cli):
    assert api.get("/status").json().items() >= cli("status", "--json").json.items()
    assert api.get("/status").json()["failed_total"] == 1
    assert api.get("/failed").json()["items"][0]["path"].endswith("broken.mp3")
    assert api.get("/stats?genre=pop").json() == cli("stats", "--genre", "pop", "--json").json


def test_status_lists_only_the_first_damaged_files(api, monkeypatch):
    status = Library.status
    damaged = tuple(Path(f"/{number}.mp3") for number in range(150))
    monkeypatch.setattr(Library, "status", lambda library: replace(status(library), incomplete=damaged))
    answer = api.get("/status").json()
    assert (len(answer["incomplete"]), answer["incomplete_total"]) == (100, 150)


def test_openapi_describes_filters_tracks_and_errors(api):
    document = api.get("/openapi.json").json()
    listing = document["paths"]["/api/v1/tracks"]["get"]
    assert {"bpm", "mood", "n", "q"} <= {parameter["name"] for parameter in listing["parameters"]}
    assert set(listing["responses"]) == {"200", "default"}
    assert set(api.get("/tracks/1").json()) <= set(document["components"]["schemas"]["Track"]["properties"])


def test_server_starts_on_an_empty_home_and_follows_a_scan_with_many_clients(scanned, home, music):
    for name in ("kites.flac", "lemon.mp3"):
        shutil.copy(scanned / "music" / name, music)
    library, done = Library(home), threading.Event()

    def browse(api):
        statuses = {api.get("/tracks").status_code}
        while not done.wait(0.3):
            statuses |= {api.get(path).status_code for path in ("/status", "/tracks?bpm=100-")}
        return statuses

    with (
        running(library, host="127.0.0.1", port=0) as address,
        httpx.Client(base_url=f"{address.url}/api/v1", timeout=120, trust_env=False) as api,
        ThreadPoolExecutor(6) as pool,
    ):
        assert "timbrel scan" in api.get("/tracks").json()["warnings"][0]
        assert failure(api.get("/playlist")) == (422, "empty_library")
        clients = [pool.submit(browse, api) for _ in range(6)]
        try:
            library.scan(music, jobs=1)
        finally:
            done.set()
        assert [client.result() for client in clients] == [{200}] * 6
        gone = api.get("/tracks").json()["items"][0]
        os.remove(gone["path"])
        assert failure(api.get(f"/tracks/{gone['id']}/audio")) == (422, "unreadable_file")
