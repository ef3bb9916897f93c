"""Each set's labels, as a row for each file, read from the repositories that publish them."""

import csv
from collections import defaultdict
from collections.abc import Sequence
from pathlib import Path, PurePosixPath
from statistics import mean

from scripts.data_sets.karaoke import chart_header, sung_seconds
from scripts.data_sets.sources import Sources, read_manifest
from scripts.training.corpus import EMOTIONS, TONICS

Row = dict[str, str]

_SPLITS, _ARTISTS = "coreyker/dnn-mgr", "boblsturm/GTZAN"
_TEMPOS, _KEYS = "TempoBeatDownbeat/gtzan_tempo_beat", "alexanderlerch/gtzan_key"
_SONGS = "UltraStar-Deluxe/songs"
_QUADRANTS = {"Q1": "happy", "Q2": "tense", "Q3": "sad", "Q4": "calm"}
_VALID_AND_KEYED = (197, 529)
_CLIPS_A_GENRE = 100


def _table(text: str) -> list[Row]:
    return list(csv.DictReader(text.splitlines(), skipinitialspace=True))


def _lerch_key(number: int) -> str:
    """0 to 11 are A major upwards, 12 to 23 A minor upwards, and -1 is unknown."""
    if number < 0:
        return ""
    return f"{TONICS[(TONICS.index('A') + number) % 12]} {'minor' if number >= 12 else 'major'}"


def gtzan(sources: Sources, files: Sequence[str]) -> list[Row]:
    valid = sources.text(_SPLITS, "gtzan/valid_filtered.txt")
    index = (line.split(":::") for line in sources.text(_ARTISTS, "index.txt").splitlines() if ":::" in line)
    artists = {Path(name.strip()).stem: artist.strip() for name, artist, *_ in index}
    rows = []
    for clip in (Path(file).stem for file in files):
        genre, number = clip.split(".")
        bpm = float(sources.text(_TEMPOS, f"tempo/gtzan_{genre}_{number}.bpm"))
        key = _lerch_key(int(sources.text(_KEYS, f"gtzan_key/genres/{genre}/{clip}.lerch.txt")))
        split = "valid" if clip in valid else "train"
        rows.append({"split": split, "genre": genre, "artist": artists[clip], "bpm": f"{bpm:g}", "key": key})
    counts = (sum(row["split"] == "valid" for row in rows), sum(bool(row["key"]) for row in rows))
    if counts != _VALID_AND_KEYED:
        raise SystemExit(
            f"gtzan has {counts} valid and keyed clips, not {_VALID_AND_KEYED}: a source has changed."
        )
    return rows


def beats_file_name(file: str) -> str:
    return f"gtzan_{Path(file).stem.replace('.', '_')}.beats"


def gtzan_beats(sources: Sources, file: str) -> str:
    """A line for each beat: its time and, in most clips, its place in the bar."""
    return sources.text(_TEMPOS, f"beats/{beats_file_name(file)}")


def moods(sources: Sources, files: Sequence[str]) -> list[Row]:
    text = sources.text("Squalexy/MULT-music-info-retrieval", "Dataset/panda_dataset_taffc_metadata.csv")
    songs = {song["Song"]: song for song in _table(text)}
    return [
        {"mood": _QUADRANTS[song["Quadrant"]], "artist": song["Artist"], "genres": song["GenresStr"]}
        | {"mood_words": song["MoodsStrSplit"]}
        for song in (songs[Path(file).stem] for file in files)
    ]


def emotify(sources: Sources, files: Sequence[str]) -> list[Row]:
    """The source has a row for each listener. Its track ids count on through the genres."""
    answers = defaultdict(list)
    for answer in _table(sources.text("sergi-andreu/ProjectMusicInformatics", "data/data.csv")):
        number = (int(answer["track id"]) - 1) % _CLIPS_A_GENRE + 1
        answers[f"{answer['genre']}_{number:03}.mp3"].append(answer)
    return [
        {"genre": answers[file][0]["genre"]}
        | {emotion: f"{mean(int(answer[emotion]) for answer in answers[file]):.2f}" for emotion in EMOTIONS}
        for file in files
    ]


def songs(sources: Sources, files: Sequence[str]) -> list[Row]:
    """A song's chart lies beside it and names its audio, so an instrumental version has none."""
    paths = sources.files(_SONGS)
    audios = {name: PurePosixPath(path) for path, name in paths.items()}
    objects, rows = {entry["file"]: entry["object"] for entry in read_manifest("songs")}, []
    for audio in (audios[objects[file]] for file in files):
        beside = [path for path in paths if PurePosixPath(path) == audio.with_name(f"{Path(path).stem}.txt")]
        charts = [sources.text(_SONGS, path) for path in beside]
        own = [chart for chart in charts if audio.name in map(chart_header(chart).get, ("AUDIO", "MP3"))]
        spans = sung_seconds(own[0]) if own else []
        rows.append({"sung": "; ".join(f"{start:.1f}-{end:.1f}" for start, end in spans)})
    return rows


READERS = {"gtzan": gtzan, "moods": moods, "emotify": emotify, "songs": songs}
