import numpy as np
import pytest

from timbrel_recommender.map import islands, som
from timbrel_recommender.map.placing import NOWHERE, Placement


def clusters(count, each):
    random = np.random.default_rng(0)
    centres = random.standard_normal((count, 1, 16))
    return (centres + 0.2 * random.standard_normal((count, each, 16))).reshape(-1, 16).astype(np.float32)


def test_a_sheet_is_unfolded_so_that_neighbours_stay_neighbours():
    sheet = np.random.default_rng(0).random((1500, 2)) * [3, 2]
    bent = np.column_stack([np.cos(sheet[:, 0]), np.sin(sheet[:, 0]), sheet[:, 1] / 2]).astype(np.float32)
    rows, columns = np.divmod(som.train(bent, 8, 12).place(bent), 12)
    assert abs(np.corrcoef(columns, sheet[:, 0])[0, 1]) > 0.95
    assert abs(np.corrcoef(rows, sheet[:, 1])[0, 1]) > 0.9


def test_a_vector_lands_in_the_cell_of_its_nearest_model():
    vectors = clusters(3, 30)
    grid = som.train(vectors, 4, 6)
    distances = np.linalg.norm(vectors[:, None] - grid.codebook, axis=2)
    np.testing.assert_allclose(
        distances[np.arange(90), grid.place(vectors)], distances.min(axis=1), atol=1e-3
    )


@pytest.mark.parametrize("vectors", [np.ones((1, 4), np.float32), np.ones((5, 4), np.float32)])
def test_one_track_or_only_copies_still_make_a_map(vectors):
    assert np.isfinite(som.train(vectors, *som.grid_shape(len(vectors))).codebook).all()


def test_each_cluster_becomes_regions_named_after_its_genre():
    vectors, genres = clusters(3, 100), ["Dub", "Folk", "Metal"]
    grid, ids = som.train(vectors, *som.grid_shape(300)), np.arange(300)
    cells = grid.place(vectors)
    cells[0] = NOWHERE
    columns = {
        "id": ids,
        "sound_id": ids,
        "path": np.array([b"/music/a.flac"] * 300, object),
        "genres": np.repeat(genres, 100)[:, None],
        "artists": np.empty((300, 0), object),
        "styles": np.full((300, 1), "rock"),
        "danceability": np.full(300, np.nan),
        "bpm": np.full(300, 92.0),
        "energy": np.full(300, 0.8),
        "valence": np.full(300, 0.7),
    }
    found = islands.build_map(Placement(grid, ids, cells), columns, by="sound")
    assert [place.id for place in found.tracks] == list(range(1, 300))
    assert sum(region.tracks for region in found.regions) == 299
    for place in found.tracks:
        assert found.regions[place.region].label.startswith(f"{genres[place.id // 100]}, happy, 92 BPM")
