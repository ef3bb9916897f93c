from pathlib import PurePath

import pytest

from timbrel_indexer.names import (
    PathNames,
    artist_keys,
    genre_keys,
    names_in_path,
    split_artists,
    split_genres,
)


@pytest.mark.parametrize(
    "credit",
    [
        *("Ada Vale; Bo Finch", "Ada Vale / Bo Finch", "Ada Vale/Bo Finch", "Ada Vale feat. Bo Finch"),
        *("Ada Vale (Ft. Bo Finch)", "Ada Vale featuring Bo Finch", "Ada Vale, feat Bo Finch"),
        *("Ada Vale vs. Bo Finch", "Ada Vale feat.Bo Finch; ada vale"),
    ],
)
def test_credit_is_split_into_artists(credit):
    assert split_artists(credit) == ("Ada Vale", "Bo Finch")


@pytest.mark.parametrize(
    "band",
    [
        "AC/DC",
        "Simon & Garfunkel",
        "Earth, Wind & Fire",
        "Little Feat & Friends",
        "Daft Punk",
        "Sam &amp; Dave",
    ],
)
def test_name_of_a_band_stays_whole(band):
    assert split_artists(band) == (band,)


def test_guests_are_found_one_by_one_and_as_credited():
    credit = "Ada feat. Bo & Tyler, the Creator"
    assert split_artists(credit) == ("Ada", "Bo", "Tyler, the Creator")
    assert "bo & tyler, the creator" in artist_keys(split_artists(credit), credit, None)
    assert split_artists("Ada ft. Bo, Cy, and Di and the Echoes") == ("Ada", "Bo", "Cy", "Di and the Echoes")
    assert split_artists("Ada", "Dawn (feat. Bo) [Live]") == ("Ada", "Bo")


def test_artists_tag_settles_an_ampersand():
    assert split_artists("Ada & Bo", listed=["Ada; Bo"]) == ("Ada", "Bo")


def test_genre_with_commas_stays_whole_and_matches_by_its_parts():
    genres = split_genres(["Pop/Rock, Folk, World, & Country; Funk / Soul"])
    assert genres == ("Pop/Rock", "Folk, World, & Country", "Funk", "Soul")
    assert genre_keys(genres)[4:] == ["pop", "rock", "folk", "world", "country"]


@pytest.mark.parametrize(
    ("path", "artist", "album", "title"),
    [
        ("Ada/Light/01 - Ada - Dawn.mp3", "Ada", "Light", "Dawn"),
        ("Rock/Ada/1999 - Light/CD 2/2-03 Dawn.mp3", "Ada", "Light", "Dawn"),
        ("Ada - Light (1999) [FLAC]/03. Dawn - Live.flac", "Ada", "Light", "Dawn - Live"),
        ("Various Artists/Hits/07 Bo - Noon.mp3", "Bo", "Hits", "Noon"),
        ("Various Artists/Hits/07 Noon.mp3", None, "Hits", "Noon"),
        ("Ada - Light - 04 - Dawn.ogg", "Ada", "Light", "Dawn"),
        ("Downloads/50 Cent - In da Club.mp3", "50 Cent", None, "In da Club"),
        ("Ada_Vale_-_Dawn.mp3", "Ada Vale", None, "Dawn"),
        ("sets/blues/blues.00001.wav", None, None, "blues.00001"),
        ("Ada/Light/Track 01.wav", "Ada", "Light", "Track 01"),
        ("Ada/Light/Ada - Dawn.wav", "Ada", "Light", "Dawn"),
        ("1999.mp3", None, None, "1999"),
    ],
)
def test_names_in_a_path(path, artist, album, title):
    assert names_in_path(PurePath(path)) == PathNames(artist, album, title)
