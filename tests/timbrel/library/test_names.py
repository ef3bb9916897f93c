"""Artists, genres and years in queries, and how a catalog of format 1 gets them."""

import duckdb
import pytest

from tests.support.songs.pop import write_tune
from timbrel import Library
from timbrel_indexer.store import migrations
from timbrel_indexer.store.database import quoted

FILES = {
    "solo.flac": {"artist": "Ada Vale", "genre": "Pop/Rock", "date": "2015", "ORIGINALDATE": "1978-03-01"},
    "duet.flac": {"artist": "Bo Finch; Ada Vale", "genre": "Folk, World, & Country", "DISCNUMBER": "2/2"},
    "guest.flac": {"artist": "Cy Moor feat. Ada Vale", "genre": "Funk / Soul"},
    "pair.flac": {"artist": "Di & Ed", "ARTISTS": "Di; Ed", "genre": "Rockabilly"},
    "Ivy Stone/Second Wind/02 Noon.flac": {},
    "Gil Marsh/Afternoon.flac": {},
}
# What the stored tags of format 1 are enough for.
QUERIES = [
    ({"artist": "ada vale"}, ["duet", "guest", "solo"]),
    ({"artist": "Bo Finch; Ada Vale"}, ["duet"]),
    ({"artist": "*moor"}, ["guest"]),
    ({"exclude": "artist:Ada Vale"}, ["02 Noon", "Afternoon", "pair"]),
    ({"genre": "rock"}, ["solo"]),
    ({"genre": "Folk, World, & Country"}, ["duet"]),
    ({"genre": "country"}, ["duet"]),
    ({"genre": "Funk / Soul"}, ["guest"]),
    ({"artist": "Ivy Stone", "album": "Second Wind"}, ["02 Noon"]),
    ({"artist": "Gil Marsh"}, ["Afternoon"]),
]
NEW_TAGS = [({"year": "1970s"}, ["solo"]), ({"year": 2015}, ["solo"]), ({"artist": "Ed"}, ["pair"])]


@pytest.fixture(scope="module")
def library(tmp_path_factory):
    folder = tmp_path_factory.mktemp("names")
    for number, (name, tags) in enumerate(FILES.items()):
        (folder / "music" / name).parent.mkdir(parents=True, exist_ok=True)
        write_tune(folder / "music" / name, number, 5, tags=tags)
    (library := Library(folder / "home")).scan(folder / "music", jobs=1)
    return library


def found(library, filters):
    return sorted(track.path.stem for track in library.tracks(**filters))


@pytest.mark.parametrize(("filters", "expected"), QUERIES + NEW_TAGS)
def test_filters(library, filters, expected):
    assert found(library, filters) == expected


def test_track_has_its_artists_and_keeps_the_credit(library):
    duet = library.search("duet")[0].to_dict()
    assert (duet["artist"], duet["artists"], duet["disc"]) == (
        "Bo Finch; Ada Vale",
        ["Bo Finch", "Ada Vale"],
        2,
    )


def test_other_artists_leaves_out_every_track_that_shares_one(library):
    hits = library.similar(library.search("guest")[0], other_artists=True)
    assert sorted(hit.path.stem for hit in hits) == ["02 Noon", "Afternoon", "pair"]


def test_names_from_the_path_are_found_and_never_pass_for_tags(library):
    (track,) = library.search("ivy stone noon")
    assert (track.title, track.artist, track.album, track.artists) == (None, None, None, ("Ivy Stone",))
    assert str(track) == "Ivy Stone - 02 Noon"
    assert library.find("noon").id == track.id


def test_names_from_the_path_follow_a_move(home, music):
    (music / "Ivy/Wind").mkdir(parents=True)
    write_tune(music / "Ivy/Wind/02 Noon.flac", 0, 1)
    (library := Library(home)).scan(music, jobs=1)
    (music / "Ivy").rename(music / "Gil")
    library.scan(jobs=1)
    assert [track.artists for track in library.tracks()] == [("Gil",)]


def test_changed_code_page_setting_has_the_tags_read_again(home, music):
    path = write_tune(music / "a.flac", 0, 1, tags={"title": "xxxxx"})
    path.write_bytes(path.read_bytes().replace(b"xxxxx", "Večer".encode("cp1250"), 1))
    Library(home).scan(music, jobs=1)
    assert Library(home).tracks()[0].title == "Veèer"
    (home / "config.toml").write_text('code_page = "windows-1250"')
    report = Library(home).scan(jobs=1)
    assert (report.analyzed, report.updated, Library(home).tracks()[0].title) == (0, 1, "Večer")


def as_format_1(source, home):
    home.mkdir()
    with duckdb.connect(home / "catalog.duckdb") as db:
        for script in sorted((migrations.SCHEMA / "1").glob("*.sql")):
            db.execute(script.read_text())
        tables = db.execute("SELECT table_name, list(column_name) FROM information_schema.columns GROUP BY 1")
        tables = tables.fetchall()
        db.execute(f"ATTACH {quoted(source / 'catalog.duckdb')} AS new (READ_ONLY)")
        for table, columns in tables:
            names = ", ".join(f'"{name}"' for name in columns)
            db.execute(f"INSERT INTO {table} BY NAME SELECT {names} FROM new.{table}")
        db.execute("UPDATE meta SET format = 1, models = 2")
        db.execute("UPDATE descriptions SET models = 2; UPDATE vectors SET models = 2")
        db.execute("UPDATE tracks SET genres = ['Folk', 'World', '& Country'] WHERE artist LIKE 'Bo%'")
        db.execute(
            "UPDATE tracks SET genre_keys = list_transform(genres, lambda genre: lower(genre)), "
            "title_key = lower(title), artist_key = lower(artist), album_key = lower(album)"
        )


def test_format_1_answers_at_once_and_gets_new_tags_without_analysis(library, home):
    as_format_1(library.home, home)
    migrated = Library(home)
    assert [found(migrated, filters) for filters, _ in QUERIES] == [expected for _, expected in QUERIES]
    assert migrated.count(year="1970s") == 0
    report = migrated.scan(jobs=1)
    assert (report.analyzed, report.updated) == (0, 2)
    assert migrated.tracks() == library.tracks()
    assert migrated.scan(jobs=1).unchanged == len(FILES)
