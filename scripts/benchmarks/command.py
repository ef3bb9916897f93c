"""The command line of `scripts/bench`."""

import argparse
from pathlib import Path

from scripts.benchmarks import links, page, recommending, scale, share, soak, speed, web

_PARTS = (
    "mp3",
    "flac",
    "share",
    "memory",
    "start",
    "scale",
    "upkeep",
    "million",
    "recommending",
    "links",
    "web",
    "soak",
    "page",
)


def main() -> None:
    parser = argparse.ArgumentParser(description="Run on an otherwise idle machine.")
    parser.add_argument("work", type=Path, help="a folder for inputs, which later runs reuse; it needs 30 GB")
    parser.add_argument(
        "--music", type=Path, help="a folder of whole tracks, for mp3, flac, share, memory and start"
    )
    parser.add_argument("--tracks", type=int, default=36, help="how many of them to use")
    parser.add_argument("--bliss-python", type=Path, help="a Python that has bliss-audio==0.1.11")
    parser.add_argument(
        "--gigabytes", type=float, default=20, help="the disk space for a million tracks; all of it takes 64"
    )
    parser.add_argument("--only", action="append", choices=_PARTS)
    arguments = parser.parse_args()
    work, parts = arguments.work.resolve(), arguments.only or _PARTS
    if set(parts) & set(_PARTS[:5]):
        if not arguments.music:
            parser.error("give --music, or --only scale, million or web")
        speed.prepare(arguments.music, work, arguments.tracks)
    for kind in ("mp3", "flac"):
        if kind in parts:
            speed.measure_format(work, kind, arguments.bliss_python)
        if "share" in parts:
            share.measure(work, kind)
    if "memory" in parts:
        speed.measure_memory(work)
    if "start" in parts:
        speed.measure_start(work)
    if "scale" in parts:
        folder = scale.prepare(work, 100_000)
        scale.measure_queries(folder)
    if "upkeep" in parts:
        scale.measure_upkeep(scale.prepare(work, 100_000))
    if "million" in parts:
        folder = scale.prepare(work, 1_000_000, gigabytes=arguments.gigabytes)
        scale.measure_growth(scale.prepare(work, 100_000), folder)
    if "recommending" in parts:
        recommending.measure(scale.prepare(work, 100_000) / "home")
    if "links" in parts:
        links.measure(scale.prepare(work, 100_000) / "home")
    if "web" in parts:
        web.measure(scale.prepare(work, 100_000) / "home", work)
    if "soak" in parts:
        soak.measure(scale.prepare(work, 100_000) / "home", work, minutes=20)
    if "page" in parts:
        page.measure(scale.prepare(work, 100_000) / "home")
