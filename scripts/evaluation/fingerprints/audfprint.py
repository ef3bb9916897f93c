"""audfprint2 as a peer. It runs in an environment of its own, and its databases and answers are kept."""

import hashlib
import re
import subprocess
from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path

# Its own switch for reading 11,025 Hz WAV files without an ffmpeg program.
_LAUNCHER = (
    "from audfprint2.utils import audio; audio.HAVE_FFMPEG = False; from audfprint2.cli import main; main()"
)
# By default its positions wrap round after 380 s.
_TIME_BITS = 16
_MOST_MATCHES = 30
_MATCH = re.compile(r"Matched (.+) [\d.]+ sec \d+ raw hashes as (.+) at +(-?[\d.]+) s with")


@dataclass(frozen=True)
class Audfprint:
    python: Path
    folder: Path
    density: int

    @property
    def _database(self) -> Path:
        return self.folder / f"density-{self.density}.pklz"

    def _run(self, command: str, files: Sequence[Path], *options: object) -> str:
        self.folder.mkdir(parents=True, exist_ok=True)
        listing = self.folder / f"{command}-{self.density}.txt"
        listing.write_text("".join(f"{file}\n" for file in files))
        arguments = [command, listing, "--list", "-C", "-d", self._database, "-n", self.density, *options]
        done = subprocess.run(
            [self.python, "-c", _LAUNCHER, *map(str, arguments)], capture_output=True, text=True, check=True
        )
        return done.stdout + done.stderr

    def index(self, wavs: Sequence[Path]) -> None:
        if not self._database.exists():
            self._run("new", wavs, "-u", _TIME_BITS)

    def match(self, clips: Sequence[Path]) -> dict[Path, list[tuple[Path, float]]]:
        """For each clip, the accepted tracks and the positions in them, best first."""
        found: dict[Path, list[tuple[Path, float]]] = {clip: [] for clip in clips}
        digest = hashlib.sha256("".join(map(str, clips)).encode()).hexdigest()[:16]
        if not (kept := self.folder / f"answers-{self.density}-{digest}.txt").exists():
            kept.write_text(self._run("match", clips, "-v", "-x", _MOST_MATCHES))
        for clip, track, seconds in _MATCH.findall(kept.read_text()):
            found[Path(clip)].append((Path(track), float(seconds)))
        return found
