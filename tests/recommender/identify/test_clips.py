import numpy as np
import pytest

from tests.support.audio_files import write_audio
from tests.support.songs.band import RATE, cut, silence, song
from timbrel import Library, TimbrelWarning


@pytest.fixture(scope="module")
def library(tmp_path_factory):
    top = tmp_path_factory.mktemp("naming")
    write_audio(top / "music" / "song.flac", song(1, 10), RATE)
    library = Library(top / "home")
    library.scan(top / "music", jobs=1)
    return library


@pytest.mark.parametrize("method", ["hash32", "mfcc"])
def test_music_is_found_after_a_long_quiet_start(library, tmp_path, method):
    hiss = np.random.default_rng(0).normal(0, 0.002, 30 * RATE)
    clip = write_audio(tmp_path / "late.wav", np.concatenate([hiss, cut(song(1, 10), 2, 7)]), RATE)
    [result] = library.identify(clip, method=method)
    assert (result.problem, result.matches[0].offset) == (None, pytest.approx(-28, abs=0.1))


@pytest.mark.parametrize("problem", ["silent", "too_short"])
def test_a_clip_that_cannot_be_searched_for_says_why(library, tmp_path, problem):
    samples = silence(3) if problem == "silent" else cut(song(1, 10), 2, 2.6)
    with pytest.warns(TimbrelWarning, match=problem.replace("_", " ")):
        [result] = library.identify(write_audio(tmp_path / "clip.wav", samples, RATE))
    assert result.to_dict()["problem"] == problem
