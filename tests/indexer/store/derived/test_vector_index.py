import shutil

import numpy as np
import pytest

from timbrel_indexer.features.vectors import DIMENSIONS
from timbrel_indexer.store.catalog import Catalog
from timbrel_indexer.store.derived import vector_index
from timbrel_indexer.store.derived.vector_index import VectorIndex
from timbrel_indexer.store.tables import sounds
from timbrel_indexer.types.sound import Description

VECTORS = np.random.default_rng(0).standard_normal((2450, DIMENSIONS)).astype(np.float32)


@pytest.fixture
def catalog(home):
    """Enough commits for a merged segment, and rows that no segment covers."""
    catalog = Catalog(home)
    for first in range(0, len(VECTORS), 300):
        with catalog.write() as db:
            batch = enumerate(VECTORS[first : first + 300], first + 1)
            sounds.add_descriptions(db, {sound_id: Description(vector=vector) for sound_id, vector in batch})
        while VectorIndex(catalog).refresh():
            pass
    return catalog


def assert_exact(index):
    probe, among = VECTORS[-1], np.arange(2, len(VECTORS) + 1, 2)
    expected = among[np.argsort(-VECTORS[among - 1] @ probe)[:20]]
    assert index.search(probe, 20, among=among)[0].tolist() == expected.tolist()
    assert np.array_equal(index.vectors([2450, 99_999, 7]), [VECTORS[-1], np.zeros(DIMENSIONS), VECTORS[6]])


@pytest.mark.parametrize("rows_before_faiss", [0, 10**9], ids=["faiss", "numpy"])
def test_search_is_exact_under_a_filter_and_sees_the_newest_rows(catalog, monkeypatch, rows_before_faiss):
    monkeypatch.setattr(vector_index, "_ROWS_BEFORE_FAISS", rows_before_faiss)
    assert len(list((catalog.home / "vectors").glob("*.segment"))) == 1
    assert_exact(VectorIndex(catalog))


@pytest.mark.parametrize("harm", ["delete", "truncate", "zero"])
def test_answers_stay_right_when_the_index_is_damaged(catalog, harm):
    (segment,) = (catalog.home / "vectors").glob("*.segment")
    if harm == "delete":
        shutil.rmtree(segment.parent)
    else:
        segment.write_bytes(bytes(100 if harm == "truncate" else segment.stat().st_size))
    index = VectorIndex(catalog)
    assert_exact(index)
    assert bool(index.check()) == (harm != "delete")
    index.rebuild()
    assert index.check() == []


def test_damage_inside_a_segment_never_reaches_an_answer(catalog):
    (segment,) = (catalog.home / "vectors").glob("*.segment")
    with segment.open("r+b") as file:
        file.seek(5000)
        file.write(np.full(50_000, 1e3, np.float32).tobytes())
    assert_exact(VectorIndex(catalog))


@pytest.mark.parametrize("renewed", [3, 2400])
def test_a_renewed_sound_has_one_row(catalog, renewed):
    with catalog.write() as db:
        db.execute("DELETE FROM vectors WHERE sound_id <= ?", [renewed])
        batch = enumerate(-VECTORS[:renewed], 1)
        sounds.add_descriptions(db, {sound_id: Description(vector=vector) for sound_id, vector in batch})
    index = VectorIndex(catalog)
    assert index.check() == [f"{renewed:,} rows are from an earlier analysis"]
    found = index.search(VECTORS[0], 9999)[0].tolist()
    assert (len(found), found[-1]) == (len(VECTORS), 1)
    while index.refresh():
        pass
    assert VectorIndex(catalog).check() == []
    assert VectorIndex(catalog).search(VECTORS[0], 9999)[0].tolist() == found
