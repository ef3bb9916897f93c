import csv
import io
import json
import warnings
from concurrent.futures import ThreadPoolExecutor
from xml.etree import ElementTree

import numpy as np
import pyarrow.parquet
import pytest
import soundfile

from tests.support.audio_files import write_audio
from tests.support.songs.drums import drums
from tests.support.songs.styles import RATE, STYLES, fresh_copy, play, scanned_styles, write_track
from timbrel import Library
from timbrel_indexer.errors import InvalidValueError, TimbrelError, TimbrelWarning
from timbrel_recommender import export

METHODS = ("default", "onsets", "autocorrelation", "wavelet")
PNG = b"\x89PNG"


@pytest.fixture(scope="module")
def library(tmp_path_factory):
    return scanned_styles(tmp_path_factory.mktemp("styles"))


@pytest.fixture
def music(library):
    return library.home.parent / "music"


@pytest.mark.parametrize("method", METHODS)
def test_tempo_of_any_file_needs_no_index(tmp_path, method):
    file = write_audio(tmp_path / "drums.mp3", drums(118, seconds=12), 44_100, out_rate=32_000, channels=2)
    estimate = Library(tmp_path / "home").tempo(file, method=method, plot=tmp_path / "plot.png")
    assert estimate.bpm == pytest.approx(118, rel=0.02)
    assert (tmp_path / "plot.png").read_bytes().startswith(PNG)
    assert not (tmp_path / "home").exists()


@pytest.mark.parametrize("method", METHODS)
def test_tempo_of_silence_is_unknown_and_says_so(library, music, tmp_path, method):
    with pytest.warns(TimbrelWarning, match="No beat found"):
        estimate = library.tempo(music / "silence.flac", method=method, plot=tmp_path / "plot.svg")
    assert (estimate.bpm, estimate.candidates) == (None, ())
    assert "no beat found" in (tmp_path / "plot.svg").read_text()


def test_band_belongs_to_the_autocorrelation_method(library, music):
    with pytest.raises(InvalidValueError, match="--method autocorrelation"):
        library.tempo(music / "club" / "0.flac", band="40-300")


def test_explain_has_every_panel_with_units_and_any_title_as_text(library, tmp_path):
    title = r"$\frac{$ <b>& -- 東京 🎵"
    file = write_audio(tmp_path / "odd.flac", play("club", 0), RATE, tags={"title": title})
    with warnings.catch_warnings():
        warnings.simplefilter("error", UserWarning)
        svg = library.explain(file, format="svg").decode()
    assert ElementTree.fromstring(svg).tag.endswith("svg")
    for text in (
        "Waveform",
        "Beats in",
        "tempo (BPM)",
        "Pitch classes",
        "Likeliest keys",
        "MFCCs",
        "(sone)",
        "valence",
    ):
        assert text in svg


def test_threads_can_draw_at_once(library, music):
    with ThreadPoolExecutor(2) as pool:
        first, second = pool.map(library.explain, [music / "rain" / "0.flac"] * 2)
    assert first == second
    assert first.startswith(PNG)


@pytest.mark.parametrize(
    "samples", [np.zeros(3 * RATE), play("club", 0)[: RATE // 5]], ids=["silence", "a moment"]
)
def test_nothing_to_hear_is_a_message_and_no_file(library, tmp_path, samples):
    file = write_audio(tmp_path / "little.wav", samples, RATE)
    for method, output in ((library.explain, "out.png"), (library.sonify, "out.wav")):
        with pytest.raises(TimbrelError, match="silent"):
            method(file, tmp_path / output)
    assert list(tmp_path.iterdir()) == [file]


def test_sonified_genre_pulses_at_its_tempo(library):
    samples, rate = soundfile.read(io.BytesIO(library.sonify(genre="club")))
    spectrum = np.abs(np.fft.rfft(np.abs(samples)))[1:120]
    assert 60 * (spectrum.argmax() + 1) * rate / len(samples) == pytest.approx(124, abs=8)


def test_sonify_takes_a_folder_for_its_tracks(library, music):
    assert library.sonify(music / "club") == library.sonify(genre="club") != library.sonify(music / "rain")


def test_sonify_never_writes_over_music(library, tmp_path):
    file = write_audio(tmp_path / "song.wav", play("club", 0), RATE)
    before = file.read_bytes()
    with pytest.raises(InvalidValueError, match="one of your music files"):
        library.sonify(file, file)
    assert file.read_bytes() == before


def test_sonify_says_when_a_segment_is_past_the_end(library, music):
    with pytest.raises(TimbrelError, match="segment 5"):
        library.sonify(music / "club" / "0.flac", segment=5)


def read_csv(path):
    with path.open(newline="", encoding="utf-8") as file:
        return list(csv.DictReader(file))


def test_summary_has_the_papers_15_values(library, tmp_path):
    assert library.export(tmp_path / "a.csv", features="summary", genre="club") == 6
    rows = read_csv(tmp_path / "a.csv")
    assert list(rows[0]) == [
        "id",
        "path",
        *(f"mfcc_{number}" for number in range(2, 14)),
        "bpm",
        "tonic",
        "mode",
    ]
    assert [float(row["bpm"]) for row in rows] == pytest.approx(range(122, 128), rel=0.01)
    assert {row["mode"] for row in rows} <= {"major", "minor"}


def test_every_format_exports_the_same_features(library, tmp_path, monkeypatch):
    monkeypatch.setattr(export, "_BATCH", 9)
    for name in ("a.csv", "a.json", "a.parquet"):
        assert library.export(tmp_path / name) == 19
    listed, flat = json.loads((tmp_path / "a.json").read_text()), read_csv(tmp_path / "a.csv")
    table = pyarrow.parquet.read_table(tmp_path / "a.parquet").to_pylist()
    assert [row["id"] for row in listed] == [row["id"] for row in table] == [int(row["id"]) for row in flat]
    for in_json, in_parquet, in_csv in zip(listed[:-1], table, flat, strict=False):
        assert len(in_json["rhythm_pattern"]) == 1440
        assert in_json["vector"] == pytest.approx(in_parquet["vector"], rel=1e-5)
        assert in_json["rhythm_pattern"][3 * 60 + 17] == float(in_csv["rhythm_pattern_3_17"])
    assert (listed[-1]["chroma"], table[-1]["chroma"], flat[-1]["chroma_11"]) == (None, None, "")


@pytest.mark.parametrize("features", ["all", "summary"])
def test_an_export_of_no_tracks_still_has_its_columns(library, tmp_path, features):
    for name in ("a.csv", "a.json", "a.parquet"):
        with pytest.warns(TimbrelWarning, match="No track passes"):
            library.export(tmp_path / name, features=features, year=1066)
    assert json.loads((tmp_path / "a.json").read_text()) == []
    assert "mfcc_" in (tmp_path / "a.csv").read_text()
    assert pyarrow.parquet.read_table(tmp_path / "a.parquet").num_rows == 0


def test_stats_count_every_track_once(library, tmp_path):
    stats, tracks = library.stats(tmp_path / "stats.png"), library.tracks()
    assert stats.tracks == 19
    assert sum(each.tracks for each in stats.tempos) + stats.unknown["bpm"] == 19
    for field, counts in (("key", stats.keys), ("mood", stats.moods)):
        assert counts == {name: sum(getattr(track, field) == name for track in tracks) for name in counts}
        assert stats.unknown[field] == 19 - sum(counts.values()) >= 1
    assert np.sum(stats.mood_plane) == sum(stats.moods.values())
    assert library.stats(genre="club").activities["walk"] == 6
    assert (tmp_path / "stats.png").read_bytes().startswith(PNG)


@pytest.mark.parametrize("by", ["sound", "rhythm"])
def test_map_keeps_styles_apart_and_places_new_tracks_without_moving_old_ones(library, tmp_path, by):
    library = fresh_copy(library, tmp_path)
    before = library.map(tmp_path / "map.png", by=by)
    cells = {
        style: {(t.row, t.column) for t in before.tracks if t.path.parent.name == style} for style in STYLES
    }
    assert len(before.tracks) == 18
    assert not cells["club"] & (cells["organ"] | cells["rain"])
    assert any(region.label.startswith("Club") for region in before.regions)
    write_track(tmp_path / "new", "club", 7)
    library.scan(tmp_path / "new", jobs=1)
    *old, new = Library(library.home).map(by=by).tracks
    assert [(t.id, t.row, t.column) for t in old] == [(t.id, t.row, t.column) for t in before.tracks]
    assert (new.row, new.column) not in cells["organ"] | cells["rain"]
    assert (tmp_path / "map.png").read_bytes().startswith(PNG)


def test_pictures_of_no_tracks_can_be_drawn(library, tmp_path):
    for method in (library.stats, library.map):
        with pytest.warns(TimbrelWarning, match="Did you mean 'Club'"):
            assert not method(tmp_path / "empty.png", genre="clubb").tracks


@pytest.mark.parametrize(
    ("name", "advice"), [("a.jpg", r"\.png or \.svg"), ("nowhere/a.png", "Make it first")]
)
def test_a_bad_output_name_says_what_to_do(library, tmp_path, name, advice):
    with pytest.raises(InvalidValueError, match=advice):
        library.stats(tmp_path / name)
