import pytest

from tests.support.songs.pop import write_tune
from timbrel import Library
from timbrel_indexer.errors import TimbrelWarning

FILES = [
    "Björk/Live/CD1/01.flac",
    "Ivy/Live/CD1/01.flac",
    "Ivy/Second Wind/02 Noon.flac",
    "loose.flac",
    "Ivy/Vir/Ay ışığı.flac",
]


@pytest.fixture(scope="module")
def library(tmp_path_factory):
    root = tmp_path_factory.mktemp("endings")
    for number, name in enumerate(FILES):
        write_tune(root / "music" / name, number, 4)
    library = Library(root / "home")
    library.scan(root / "music", jobs=1)
    return library


@pytest.mark.parametrize(
    ("entry", "number"),
    [
        ("Z:\\Music\\Björk\\Live\\CD1\\01.flac", 0),
        ("/Users/me/Music/BJO\u0308RK/live/CD1/01.flac", 0),
        ("\\\\nas\\music\\Ivy\\Live\\CD1\\01.flac", 1),
        ("file:///Z:/Ivy/Second%20Wind/02%20Noon.flac", 2),
        ("../Albums/Second Wind/02 Noon.flac", 2),
        ("/storage/emulated/0/Music/loose.flac", 3),
    ],
)
def test_a_path_of_another_machine_finds_its_file(library, tmp_path, entry, number):
    (playlist := tmp_path / "list.m3u").write_text(f"#EXTM3U\n{entry}\n")
    [track] = library.tracks(from_file=playlist)
    assert track.path == library.home.parent / "music" / FILES[number]
    assert set(library.tracks(exclude=playlist)) == set(library.tracks()) - {track}


@pytest.mark.parametrize("entry", ["Z:\\Live\\CD1\\01.flac", "/Users/me/Gil/Other Album/02 Noon.flac"])
def test_an_ending_that_fits_two_songs_or_is_only_a_name_finds_none(library, tmp_path, entry):
    (playlist := tmp_path / "list.m3u").write_text(entry)
    with pytest.warns(TimbrelWarning) as notes:
        assert library.tracks(from_file=playlist) == []
    assert "not in the library" in str(notes[0].message)


@pytest.mark.parametrize(
    ("code_page", "name"), [("cp1254", FILES[4]), ("mac-roman", FILES[0]), ("cp850", FILES[0])]
)
@pytest.mark.parametrize("is_foreign", [False, True])
def test_a_legacy_code_page_is_told_by_the_files_that_it_finds(
    library, tmp_path, code_page, name, is_foreign
):
    file = library.home.parent / "music" / name
    (playlist := tmp_path / "list.m3u").write_text(f"Z:/{name}" if is_foreign else str(file), code_page)
    assert [track.path for track in library.tracks(from_file=playlist)] == [file]
