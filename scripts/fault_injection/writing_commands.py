"""Each command that writes is killed or runs out of room. Nothing may be lost, and a rerun must work."""

import json
import lzma
import random
import shutil
import signal
import warnings
from collections import Counter
from collections.abc import Callable
from contextlib import nullcontext
from dataclasses import dataclass
from itertools import cycle, islice, product
from pathlib import Path

from scripts.fault_injection.full_disk import filled, small_disk
from scripts.fault_injection.interrupt import Fault, run_command
from scripts.fault_injection.kills import Loss
from scripts.fault_injection.music_files import SUFFIXES, MusicFiles, music_in, number_and_audio
from timbrel import Library, TimbrelWarning

_STORED = Path(__file__).parents[2] / "tests" / "stored"
_FAULTS = ("SIGKILL", "a full disk", "SIGTERM")
_SONGS = 2
_TEMPO = 77
_ROOM_BYTES = (0, 8_000, 50_000, 200_000, 1_000_000)


class Scene:
    """A library with a spare copy of each song on one disk, and a second disk. `reset` puts both back."""

    def __init__(self, folder: Path) -> None:
        self.disks = (folder / "first", folder / "second")
        self.root, self.elsewhere = (disk / "data" for disk in self.disks)
        self.home, self.music = self.root / "home", self.root / "music"
        self.backup, self.output, self._template = (
            folder / "backup.tar",
            folder / "output",
            folder / "template",
        )
        self.files = MusicFiles(folder / "originals")
        for song, suffix in product(range(_SONGS), SUFFIXES):
            self.files.add(self.music / f"{song}{suffix[1:]}", song, suffix)
        self.paths = music_in(self.music)
        library = Library(self.home)
        library.scan(self.music, jobs=1)
        for path in self.paths:
            library.correct(path, bpm=_TEMPO)
        library.backup(self.backup)
        shutil.copytree(self.root, self._template)

    def reset(self) -> None:
        for place in (self.root, self.elsewhere):
            shutil.rmtree(place, ignore_errors=True)
        shutil.copytree(self._template, self.root)
        self.elsewhere.mkdir()

    def check_music_is_whole(self) -> None:
        self.files.check_all_are_in(self.music, self.root / "spare", self.elsewhere / "spare")

    def check_library_is_whole(self) -> None:
        library = Library(self.home)
        library.undo_moves()
        if (found := music_in(self.music)) != self.paths:
            raise Loss(f"after --undo the files are {found}")
        library.scan(jobs=1)
        if (tempos := [track.bpm for track in library.tracks()]) != [_TEMPO] * len(self.paths):
            raise Loss(f"the corrected tempos are {tempos}")


def _move_duplicates(scene: Scene) -> None:
    Library(scene.home).duplicates(move_to=scene.elsewhere / "spare", apply=True)
    if len(music_in(scene.elsewhere)) != _SONGS:
        raise Loss("the spare copies were not moved")


def _store_format_1(scene: Scene) -> None:
    shutil.rmtree(scene.home)
    scene.home.mkdir()
    (scene.home / "catalog.duckdb").write_bytes(
        lzma.decompress((_STORED / "format-1.duckdb.xz").read_bytes())
    )


def _check_migrated(scene: Scene) -> None:
    library = Library(scene.home)
    for stored in json.loads((_STORED / "format-1.json").read_text())["tracks"]:
        found = library.track(stored["id"]).to_dict()
        if any(found[field] != stored[field] for field in ("path", "title", "bpm_source", "key")):
            raise Loss(f"the migration turned {stored} into {found}")


def _check_copies(scene: Scene) -> None:
    originals = {number_and_audio(path) for path in scene.paths}
    copies = {number_and_audio(path) for path in music_in(scene.elsewhere)}
    if len(copies) != _SONGS or not copies <= originals:
        raise Loss("a copy for the device is missing or damaged")


@dataclass(frozen=True)
class Case:
    command: str
    prepare: Callable[[Scene], None] = lambda scene: None
    check: Callable[[Scene], None] = Scene.check_library_is_whole


CASES = {
    "write-tags": Case("write-tags --apply"),
    "duplicates --apply": Case("duplicates --apply --move-to {root}/spare"),
    "duplicates --apply to another disk": Case("duplicates --apply --move-to {elsewhere}/spare"),
    "duplicates --undo": Case("duplicates --undo", prepare=_move_duplicates),
    "--copy-to": Case("playlist --random-seed 1 --copy-to {elsewhere}/device", check=_check_copies),
    "doctor --backup": Case("doctor --backup {elsewhere}/backup.tar"),
    "doctor --restore": Case("doctor --restore {backup}"),
    "the migration": Case("status", prepare=_store_format_1, check=_check_migrated),
}


def _interrupt(scene: Scene, case: Case, kind: str, rng: random.Random, *, mounted: bool, writes: int) -> int:
    """One round, or with no `kind` a plain run. Returns how many writes the last run made."""
    arguments = ["--home", scene.home, *(word.format(**vars(scene)) for word in case.command.split())]
    scene.reset()
    case.prepare(scene)
    if kind:
        room, shortage = rng.choice(_ROOM_BYTES), nullcontext()
        if kind != "a full disk":
            fault = Fault(signal.Signals[kind], rng.randint(1, writes), rng.choice((0, rng.uniform(0, 0.05))))
        elif mounted:
            fault = Fault()
            shortage = filled(rng.choice(scene.disks[: 2 if "elsewhere" in case.command else 1]), room)
        else:
            fault = Fault(file_size_limit=room + 4_000)
        with shortage:
            ending = run_command(arguments, fault, scene.output)
        if "Traceback" in ending.output or "This is a bug" in ending.output:
            raise Loss(f"{case.command} under {fault} gave no clear error: {ending.output}")
        scene.check_music_is_whole()
    ending = run_command(arguments, Fault(), scene.output)
    if ending.code:
        raise Loss(f"{case.command} fails after {kind or 'no fault'}: {ending.output}")
    scene.check_music_is_whole()
    case.check(scene)
    if litter := [path for disk in scene.disks for path in disk.rglob(".*")]:
        raise Loss(f"{case.command} after {kind or 'no fault'} leaves {litter}")
    return ending.writes


def run_writing_commands(folder: Path, *, rounds: int, seed: int, say: Callable[[str], None]) -> Counter[str]:
    warnings.simplefilter("ignore", TimbrelWarning)
    rng, counts, writes = random.Random(seed), Counter[str](), {}
    with small_disk(folder / "first") as mounted, small_disk(folder / "second"):
        scene = Scene(folder)
        # The numbers of cases and of faults have no common factor, so every pair comes up in turn.
        for name, kind in islice(zip(cycle(CASES), cycle(_FAULTS)), rounds):
            say(f"{name} under {kind}")
            if name not in writes:
                writes[name] = _interrupt(scene, CASES[name], "", rng, mounted=mounted, writes=0)
            _interrupt(scene, CASES[name], kind, rng, mounted=mounted, writes=writes[name])
            counts[kind] += 1
    return counts
