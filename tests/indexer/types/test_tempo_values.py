from tests.support import fake_catalog
from tests.support.fake_catalog import Song
from timbrel_indexer.store.catalog import Catalog
from timbrel_indexer.store.query import select
from timbrel_indexer.types import tempo_values
from timbrel_indexer.types.criteria import Filters


def test_the_filter_agrees_with_the_tempo_that_is_shown(home, cli):
    tempos = [119.6, 119.94, 119.95, 119.98, 125.27, 130.02, 130.06, 130.3, 87.48]
    fake_catalog.add(home, [Song(str(number), bpm=bpm) for number, bpm in enumerate(tempos)])
    with Catalog(home).read() as db:
        assert sorted(select.columns(db, Filters(), "bpm")["bpm"]) == sorted(
            map(tempo_values.snapped, tempos)
        )
    table = cli("list", "--format", "table").out.splitlines()[1:]
    shown = [line.split()[3] for line in table]
    assert shown == ["119.6", "119.9", "120", "120", "125.3", "130", "130.1", "130.3", "87.5"]
    assert [track["bpm"] for track in cli("list", "--bpm", "120-130", "--json").json] == [
        120,
        120,
        125.27,
        130,
    ]
    assert tempo_values.shown(130.02) == "130.02"
