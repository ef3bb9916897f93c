"""Short, distinct songs as files."""

from functools import cache

from tests.support.audio_files import write_audio
from timbrel.demo.synthesiser import RATE, STYLES, play

SECONDS = 8


@cache
def tune(number, seconds=SECONDS):
    return play(STYLES["Pop"], bpm=100 + number * 7 % 41, key=number * 5 % 24, seconds=seconds, seed=number)


def write_tune(path, number, seconds=SECONDS, **options):
    return write_audio(path, tune(number, seconds), RATE, **options)


def write_tunes(folder, numbers, suffix=".flac"):
    return [
        write_tune(folder / f"{number}{suffix}", number, tags={"title": f"Tune {number}"})
        for number in numbers
    ]
