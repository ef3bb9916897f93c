"""A whole scan beside a bare decode and beside bliss, on the same files."""

import shutil
import sys
from concurrent.futures import ProcessPoolExecutor
from itertools import cycle
from pathlib import Path

import av

from scripts.benchmarks.timing import RUNS, TIMBREL, Command, Cost, best_seconds, run, show
from timbrel_indexer import atomic

_ENCODERS = {"mp3": "libmp3lame", "flac": "flac"}
_RATE, _BIT_RATE = 44_100, 192_000
_LONG_HOURS = 3

_DECODE = """
import av, sys
for path in sys.argv[1:]:
    with av.open(path) as container:
        for frame in container.decode(audio=0):
            pass
"""
_BLISS = """
import bliss_audio, sys
for path in sys.argv[1:]:
    bliss_audio.Song(path)
"""


def _transcode(source: Path, target: Path) -> None:
    kind = target.suffix[1:]
    with (
        atomic.replacing(target) as draft,
        av.open(source) as reader,
        av.open(str(draft), "w", format=kind) as writer,
    ):
        stream = writer.add_stream(_ENCODERS[kind], rate=_RATE, layout="stereo")
        stream.codec_context.bit_rate = _BIT_RATE
        if kind == "flac":
            stream.format = "s16"
        stream.codec_context.options = {"compression_level": "7" if kind == "mp3" else "5"}
        for frame in reader.decode(audio=0):
            frame.pts = None
            writer.mux(stream.encode(frame))
        writer.mux(stream.encode(None))


def prepare(sources: Path, work: Path, tracks: int) -> None:
    """An even sample of the music as 192 kbit/s MP3 and 16-bit FLAC, and one very long MP3."""
    every = sorted(sources.iterdir())
    chosen = [every[number * len(every) // tracks] for number in range(tracks)]
    with ProcessPoolExecutor() as pool:
        for kind in _ENCODERS:
            (work / kind).mkdir(parents=True, exist_ok=True)
            targets = {path: work / kind / f"{path.stem}.{kind}" for path in chosen}
            for other in set((work / kind).iterdir()) - set(targets.values()):
                other.unlink()
            lacking = {path: target for path, target in targets.items() if not target.exists()}
            list(pool.map(_transcode, lacking, lacking.values()))
    if not (long := work / "long/mix.mp3").exists():
        long.parent.mkdir(exist_ok=True)
        with atomic.replacing(long) as draft, draft.open("wb") as file:
            for path in cycle(sorted((work / "mp3").iterdir())):
                with av.open(path) as song:
                    file.writelines(bytes(packet) for packet in song.demux(audio=0))
                if file.tell() >= _LONG_HOURS * 3600 * _BIT_RATE / 8:
                    break


def first_scan(work: Path, folder: str, jobs: int, *, watch_children: bool = False) -> Cost:
    home = work / f"home-{folder}"
    shutil.rmtree(home, ignore_errors=True)
    return run(
        [TIMBREL, "--home", home, "scan", "--jobs", str(jobs), work / folder], watch_children=watch_children
    )


def _halves(paths: list[Path]) -> list[list[Path]]:
    halves: list[list[Path]] = [[], []]
    for path in sorted(paths, key=lambda each: -each.stat().st_size):
        min(halves, key=lambda half: sum(each.stat().st_size for each in half)).append(path)
    return halves


def _python(code: str, paths: list[Path], python: str | Path = sys.executable) -> Command:
    return [python, "-c", code, *paths]


def measure_format(work: Path, kind: str, bliss_python: Path | None) -> None:
    paths = sorted((work / kind).iterdir())
    for path in paths:
        path.read_bytes()
    print(f"{len(paths)} files as {kind.upper()}")
    runs = {"decode": lambda: run(_python(_DECODE, paths)), "scan": lambda: first_scan(work, kind, 1)}
    if bliss_python:
        runs["bliss"] = lambda: run(_python(_BLISS, paths, bliss_python))
    if kind == "mp3":
        runs["two decoders"] = lambda: run(*(_python(_DECODE, half) for half in _halves(paths)))
        runs["two workers"] = lambda: first_scan(work, kind, 2)
    rounds = [{name: timed() for name, timed in runs.items()} for _ in range(RUNS)]
    cpu = {name: min(costs[name].cpu_seconds for costs in rounds) for name in runs}
    wall = {name: min(costs[name].seconds for costs in rounds) for name in runs}
    show("PyAV, only decoding", cpu["decode"], "CPU-s")
    show("timbrel scan, one worker", cpu["scan"], "CPU-s")
    show("scan / decoding", cpu["scan"] / cpu["decode"], "times", most=1.8 if kind == "mp3" else None)
    if bliss_python:
        show("bliss", cpu["bliss"], "CPU-s")
        show("bliss / scan", cpu["bliss"] / cpu["scan"], "times", least=2)
    if kind == "mp3":
        decoders = wall["decode"] / wall["two decoders"]
        show("timbrel scan, two workers", wall["two workers"], "s")
        show("two bare decoders against one", decoders, "times")
        workers = wall["scan"] / wall["two workers"]
        show("two workers against one", workers, "times", least=round(0.9 * decoders, 2))


def measure_memory(work: Path) -> None:
    print("A worker's peak memory")
    (work / "song").mkdir(exist_ok=True)
    shutil.copy(
        min((work / "mp3").iterdir(), key=lambda path: abs(path.stat().st_size - 30 * _BIT_RATE)),
        work / "song",
    )
    for name, folder in (("a 4-minute song", "song"), (f"a {_LONG_HOURS}-hour file", "long")):
        show(name, first_scan(work, folder, 1, watch_children=True).child_megabytes, "MB", most=150)


def measure_start(work: Path) -> None:
    print("Whole commands, on the scanned MP3 files")
    commands: dict[tuple[str, float | None], Command] = {
        ("python -c pass", None): [sys.executable, "-c", "pass"],
        ("timbrel --help", 0.25): [TIMBREL, "--help"],
    }
    for query in ("status", "list --bpm 100-130", "playlist -n 20", "similar id:1", "duplicates"):
        commands[f"timbrel {query}", 0.5] = [TIMBREL, "--home", work / "home-mp3", *query.split()]
    for (name, most), seconds in zip(commands, best_seconds(*commands.values()), strict=True):
        show(name, seconds, "s", most=most)
