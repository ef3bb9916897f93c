import io
import wave

import numpy as np
import pytest

from tests.support.audio_files import write_audio
from tests.support.fake_catalog import track
from timbrel_indexer.audio.decoder import Decoder
from timbrel_indexer.audio.ffmpeg import FFmpeg
from timbrel_recommender.media.streaming import audio_of

SECONDS = 6


def rising_tone(rate):
    time = np.arange(SECONDS * rate) / rate
    return 0.5 * np.sin(2 * np.pi * (200 + 50 * time) * time)


def whole(audio, *cuts):
    edges = [0, *cuts, audio.size]
    data = b"".join(b"".join(audio.read(*edges[index : index + 2])) for index in range(len(cuts) + 1))
    assert len(data) == audio.size
    with wave.open(io.BytesIO(data)) as sound:
        return np.frombuffer(sound.readframes(sound.getnframes()), "<i2")[::2] / 32768, sound.getframerate()


@pytest.mark.parametrize("can_jump", [True, False])
def test_fast_surround_file_becomes_stereo_whose_ranges_join(tmp_path, monkeypatch, can_jump):
    path = write_audio(tmp_path / "a.wv", rising_tone(88_200), 88_200, channels=6)
    if not can_jump:
        monkeypatch.setattr(FFmpeg, "seek", Decoder.seek)
    audio = audio_of(track(path, codec="wavpack", duration=SECONDS), transcode=False)
    samples, rate = whole(audio, 900_001)
    assert rate == 48_000
    assert np.abs(samples - rising_tone(rate))[100:-100].max() < 0.01


def test_type_comes_from_the_content_and_not_from_the_name(tmp_path):
    path = write_audio(tmp_path / "a.flac", rising_tone(8_000), 8_000).rename(tmp_path / "a.mp3")
    assert audio_of(track(path, codec="flac"), transcode=False).media_type == "audio/flac"


def test_file_that_became_shorter_still_fills_the_promised_size(tmp_path):
    path = write_audio(tmp_path / "a.flac", rising_tone(8_000), 8_000)
    samples, rate = whole(audio_of(track(path, duration=SECONDS + 2), transcode=True))
    assert samples[: SECONDS * rate].any()
    assert not samples[SECONDS * rate :].any()


def test_a_day_of_audio_fits_the_size_field_of_wav(tmp_path):
    path = write_audio(tmp_path / "a.flac", rising_tone(48_000), 48_000)
    audio = audio_of(track(path, duration=24 * 3600), transcode=True)
    with wave.open(io.BytesIO(b"".join(audio.read(0, 44)))) as sound:
        assert sound.getnframes() / sound.getframerate() == 24 * 3600
