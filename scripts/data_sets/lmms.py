"""Renders the demo projects that come with LMMS: whole machine-made tracks whose beats are known exactly.

    python -m scripts.data_sets.lmms DATA/lmms

writes `audio/` and `labels.csv` (file, bpm, meter). Each track's first downbeat is at 0 s, and a beat is a
quarter note. A second run renders only what is missing.
"""

import argparse
import csv
import os
import subprocess
import tempfile
import zlib
from collections import Counter
from dataclasses import dataclass
from pathlib import Path
from xml.etree import ElementTree

import soundfile

PROJECTS = Path("/usr/share/lmms/projects")
TICKS_PER_BEAT = 48
# Instruments, drum patterns and samples. The other types automate a setting.
_AUDIBLE_TRACKS = ("0", "1", "2")


@dataclass(frozen=True)
class DemoProject:
    path: Path
    bpm: float
    meter: int
    seconds: float
    # The bars, counted from 0, at which two or more of its tracks start or stop playing.
    changes: tuple[int, ...]


def _changes(root: ElementTree.Element, ticks_per_bar: int) -> tuple[int, ...]:
    counts: Counter[int] = Counter()
    for track in root.findall("song/trackcontainer/track"):
        if track.get("type") in _AUDIBLE_TRACKS and track.get("muted") != "1":
            playing: set[int] = set()
            for clip in track.findall("*[@pos][@len]"):
                start, length = (int(clip.attrib[name]) / ticks_per_bar for name in ("pos", "len"))
                playing.update(range(round(start), round(start + length)))
            counts.update(playing ^ {bar + 1 for bar in playing})
    return tuple(sorted(bar for bar, count in counts.items() if count > 1))


def read_project(path: Path) -> DemoProject | None:
    """`None` if its tempo or metre is automated: LMMS then stores an element, not an attribute."""
    data = path.read_bytes()
    root = ElementTree.fromstring(zlib.decompress(data[4:]) if path.suffix == ".mmpz" else data)
    head = root.findall("head")[0].attrib
    if not {"bpm", "timesig_numerator", "timesig_denominator"} <= head.keys():
        return None
    clips = root.findall("song/trackcontainer/track/*[@pos][@len]")
    ticks = max(int(clip.attrib["pos"]) + int(clip.attrib["len"]) for clip in clips)
    bpm = float(head["bpm"])
    meter = 4 * int(head["timesig_numerator"]) // int(head["timesig_denominator"])
    return DemoProject(
        path, bpm, meter, ticks / TICKS_PER_BEAT * 60 / bpm, _changes(root, meter * TICKS_PER_BEAT)
    )


def projects() -> list[DemoProject]:
    return list(filter(None, map(read_project, sorted(PROJECTS.rglob("*.mmp*")))))


def render(project: DemoProject, target: Path) -> None:
    """Linear interpolation without oversampling is the fastest setting, and does not affect timing."""
    with tempfile.TemporaryDirectory() as folder:
        wav = Path(folder) / "render.wav"
        options = ["--output", str(wav), "--interpolation", "linear", "--oversampling", "1"]
        subprocess.run(
            [
                "lmms",
                "--allowroot",
                "--config",
                f"{folder}/lmmsrc.xml",
                "render",
                str(project.path),
                *options,
            ],
            env=os.environ | {"QT_QPA_PLATFORM": "offscreen"},
            check=True,
            capture_output=True,
        )
        soundfile.write(target, *soundfile.read(wav, dtype="int16"))


def main() -> None:
    parser = argparse.ArgumentParser(description="Render the LMMS demo projects.")
    parser.add_argument("out", type=Path)
    out = parser.parse_args().out
    (out / "audio").mkdir(parents=True, exist_ok=True)
    labels = out / "labels.csv"
    if not labels.exists():
        labels.write_text("file,bpm,meter\n")
    done = {row["file"] for row in csv.DictReader(labels.read_text().splitlines())}
    for project in sorted(projects(), key=lambda project: project.seconds):
        name = f"{project.path.stem}.flac"
        if name in done:
            continue
        try:
            render(project, out / "audio" / name)
        except subprocess.CalledProcessError as error:
            print(f"{project.path.name}: LMMS failed with status {error.returncode}", flush=True)
            continue
        with labels.open("a", newline="") as file:
            csv.writer(file, lineterminator="\n").writerow([name, f"{project.bpm:g}", project.meter])
        print(name, flush=True)


if __name__ == "__main__":
    main()
