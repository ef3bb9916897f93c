import pytest

from timbrel_indexer.types import keys


@pytest.mark.parametrize("spell", [keys.name, keys.short_name, keys.camelot])
def test_every_spelling_reads_back(spell):
    assert [keys.parse(spell(key)) for key in range(24)] == list(range(24))


@pytest.mark.parametrize(
    ("typed", "name", "camelot"),
    [
        ("C", "C major", "8B"),
        ("1d", "C major", "8B"),
        ("1m", "A minor", "8A"),
        ("12d", "F major", "7B"),
        ("f♯m", "F# minor", "11A"),
        ("G♭ major", "F# major", "2B"),
        ("bb", "Bb major", "6B"),
        ("B-flat minor", "Bb minor", "3A"),
        ("c# min", "Db minor", "12A"),
    ],
)
def test_keys_as_people_write_them(typed, name, camelot):
    assert (keys.name(keys.parse(typed)), keys.camelot(keys.parse(typed))) == (name, camelot)


def test_compatible_keys_are_the_neighbours_on_the_wheel():
    assert {keys.camelot(key) for key in keys.compatible(keys.parse("12A"))} == {"11A", "12A", "1A", "12B"}
