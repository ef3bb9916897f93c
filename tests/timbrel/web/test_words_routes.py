import pytest

from tests.support import fake_catalog
from timbrel import Library


@pytest.fixture
def library(tmp_path):
    jazz = fake_catalog.songs(2, name="jazz", styles=("jazz",), vocal=0.0, bpm=60.0)
    fake_catalog.add(tmp_path / "home", jazz + fake_catalog.songs(2, styles=("rock",), vocal=1.0, bpm=60.0))
    return Library(tmp_path / "home")


def ids(tracks):
    return sorted(track["id"] for track in tracks)


def test_words_are_explained_played_and_saved(api):
    words = {"words": "jazz without singing"}
    options = api.get("/playlist/words", params=words).json()["options"]
    assert options == {"instrumental": True, "style": ["jazz"]}
    for parameters in (words, options):
        assert ids(api.get("/playlist", params=parameters).json()["items"]) == [1, 2]
    assert ids(api.put("/saved/Dinner", json={"query": words}).json()["tracks"]) == [1, 2]
    refused = api.get("/playlist", params={"q": "jaz"})
    assert (refused.status_code, refused.json()["error"]["code"]) == (400, "unknown_word")


def test_filtered_tracks_are_corrected_only_with_apply(api, library):
    body = {"where": {"style": "rock"}, "fold": "70-180"}
    assert ids(api.patch("/tracks", json=body).json()["items"]) == [3, 4]
    assert library.count(bpm=120) == 0
    api.patch("/tracks", json=body | {"apply": True})
    assert library.count(bpm=120) == 2
    assert api.patch("/tracks", json={"tracks": [], "bpm": 99, "apply": True}).json()["total"] == 0
