"""The command line of `scripts/fetch-data`."""

import argparse
import csv
import subprocess
from pathlib import Path

from scripts.data_sets.labels import READERS, beats_file_name, gtzan_beats
from scripts.data_sets.sources import MANIFESTS, Sources, read_manifest


def build_set(name: str, sources: Sources, data: Path) -> None:
    entries = read_manifest(name)
    audio = data / name / "audio"
    audio.mkdir(parents=True, exist_ok=True)
    for entry in entries:
        (audio / entry["file"]).write_bytes(sources.audio(entry["source"], entry["object"]))
    files = [entry["file"] for entry in entries]
    labels = READERS[name](sources, files) if name in READERS else [{}] * len(files)
    with (data / name / "labels.csv").open("w", encoding="utf-8", newline="") as file:
        writer = csv.DictWriter(file, ["file", *labels[0]])
        writer.writeheader()
        writer.writerows({"file": each} | row for each, row in zip(files, labels, strict=True))
    if name == "gtzan":
        (data / name / "beats").mkdir(exist_ok=True)
        for each in files:
            (data / name / "beats" / beats_file_name(each)).write_text(gtzan_beats(sources, each))
    print(f"{name}: {len(files)} files", flush=True)


def main() -> None:
    parser = argparse.ArgumentParser(description="Download the music and labels that docs/data.md lists.")
    parser.add_argument("data", type=Path, help="the folder to fill")
    parser.add_argument("--only", choices=MANIFESTS, action="append", help="one set; may be repeated")
    parser.add_argument("--downloads", type=Path, default=Path("build/downloads"), help="keeps the sources")
    arguments = parser.parse_args()
    arguments.downloads.mkdir(parents=True, exist_ok=True)
    try:
        for name in arguments.only or MANIFESTS:
            build_set(name, Sources(arguments.downloads.resolve()), arguments.data)
    except (OSError, subprocess.CalledProcessError) as error:
        raise SystemExit(f"{name} could not be built: {error}") from error
