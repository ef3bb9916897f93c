import numpy as np
import pytest

from scripts.training.corpus import FOLDS, KEYS, SETS, Clip, read_corpus, titled_key
from tests.support.audio_files import write_audio
from tests.support.songs.chords import RATE, tone


def test_an_artist_has_one_fold_in_every_set(tmp_path):
    for name in SETS:
        rows = ["file,genre,artist"]
        for index in range(FOLDS):
            artist = f"The Band {index}" if name == "gtzan" else f"band {FOLDS - 1 - index}"
            write_audio(
                tmp_path / name / f"audio/{index}.flac", tone(440, 0.01), RATE, tags={"artist": artist}
            )
            rows.append(f"{index}.flac,rock,{artist}")
        (tmp_path / name / "labels.csv").write_text("\r\n".join(rows), encoding="utf-8-sig")
    write_audio(tmp_path / "games/audio/theme.flac", np.zeros(70 * 8000, np.float32), 8000)
    (tmp_path / "games/labels.csv").write_text("file\ntheme.flac")
    *clips, first, second = read_corpus(tmp_path)
    assert (first.start, second.start, len(second.samples(8000))) == (2.5, 37.5, 30 * 8000)
    pairs = {(clip.artist, clip.fold) for clip in clips}
    assert sorted(fold for _, fold in pairs) == list(range(FOLDS))


def test_missing_data_points_to_the_docs(tmp_path):
    with pytest.raises(SystemExit, match=r"docs/models\.md"):
        read_corpus(tmp_path)


@pytest.mark.parametrize(
    ("title", "key"),
    [("Prelude In G Sharp Minor", "Ab minor"), ("Sonata IV in B-flat major", "Bb major"), ("Gloria", None)],
)
def test_title_names_the_key(tmp_path, title, key):
    path = write_audio(tmp_path / "a.flac", tone(440, 0.01), RATE, tags={"title": title})
    assert titled_key(Clip("emotify", path, {"genre": "classical"}, "")) == (key and KEYS.index(key))
