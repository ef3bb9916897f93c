"""Random file operations and user commands. No audio, and nothing that the user said, may be lost."""

import random
import warnings
from collections import Counter
from collections.abc import Callable
from pathlib import Path

import mediafile

from scripts.fault_injection.kills import Loss
from scripts.fault_injection.music_files import SUFFIXES, MusicFiles, music_in, title
from timbrel import Library, TimbrelWarning, Track

_SONGS = range(5)
_MOST_FILES = 16
_SCAN_CHANCE = 0.35


class RandomUse:
    """Each `step_` method is one thing that a user does. Every song always keeps a file in `music`."""

    def __init__(self, folder: Path, rng: random.Random) -> None:
        self.folder, self.rng = folder, rng
        self.music, self.downloads, self.spare = folder / "music", folder / "downloads", folder / "spare"
        self.files, self.library = MusicFiles(folder / "originals"), Library(folder / "home")
        self.tempos: dict[str, float] = {}
        self.labelled: set[str] = set()
        self.verdicts: dict[tuple[str, str], bool] = {}
        self.saved_list: list[str] = []
        self.saved_seed: str | None = None
        for song in _SONGS:
            self.files.add(self._some_folder(), song, rng.choice(SUFFIXES))
        self.downloads.mkdir()
        (self.downloads / "readme.txt").touch()
        self.library.scan(self.music, self.downloads, jobs=1)

    def _some_folder(self) -> Path:
        return self.music / self.rng.choice("abc") / f"album {self.rng.randrange(3)}"

    def _some_file(self) -> Path:
        return self.rng.choice(music_in(self.music))

    def _some_tracks(self, count: int) -> list[Track]:
        """Of different songs, as the catalog last saw them."""
        tracks = self.library.tracks()
        self.rng.shuffle(tracks)
        return list({track.title: track for track in tracks}.values())[:count]

    def _free_name(self, path: Path) -> Path:
        return path.with_stem(f"renamed-{self.rng.randrange(10**9)}")

    def step_add_copy(self) -> None:
        if len(music_in(self.music, self.downloads)) < _MOST_FILES:
            folder = self.rng.choice((self._some_folder(), self.downloads))
            self.files.add(folder, self.rng.choice(_SONGS), self.rng.choice(SUFFIXES))

    def step_replace_copy(self) -> None:
        old = self._some_file()
        song = int(mediafile.MediaFile(old).title.split()[1])
        self.files.add(old.parent, song, next(suffix for suffix in SUFFIXES if suffix != old.suffix))
        self.files.delete(old)

    def step_delete_copy(self) -> None:
        titles = {path: mediafile.MediaFile(path).title for path in music_in(self.music)}
        if spare := [path for path, name in titles.items() if list(titles.values()).count(name) > 1]:
            self.files.delete(self.rng.choice(spare))

    def step_move_file(self) -> None:
        path, folder = self._some_file(), self._some_folder()
        folder.mkdir(parents=True, exist_ok=True)
        path.rename(self._free_name(folder / path.name))

    def step_rename_folder(self) -> None:
        folder = self._some_file().parent
        folder.rename(self._free_name(folder))

    def step_retag(self) -> None:
        tags = mediafile.MediaFile(self._some_file())
        tags.year = self.rng.randrange(1950, 2020)
        tags.save()

    def step_prune_while_a_disk_is_away(self) -> None:
        """The whole library, or a folder in it, becomes a link to a disk that is not there."""
        self.scan_and_check()
        place = self.rng.choice((self.music, self._some_file().parent))
        disk, unplugged = self.folder / "disk", self.folder / "unplugged"
        place.rename(unplugged)
        place.symlink_to(disk)
        self.library.scan(jobs=1)
        self.library.doctor(prune=True)
        place.unlink()
        unplugged.rename(place)
        self.scan_and_check()

    def step_correct(self) -> None:
        [track] = self._some_tracks(1)
        self.tempos[track.title] = self.library.correct(track, bpm=self.rng.randrange(60, 200)).bpm

    def step_teach(self) -> None:
        [track] = self._some_tracks(1)
        self.library.teach("wedding", [track])
        self.labelled.add(track.title)

    def step_give_feedback(self) -> None:
        (seed, hit), good = self._some_tracks(2), self.rng.random() < 0.5
        self.library.feedback(seed, **{"good" if good else "bad": [hit]})
        self.verdicts[seed.title, hit.title] = good

    def step_save_list(self) -> None:
        tracks = self._some_tracks(3)
        self.library.save_playlist("list", tracks)
        self.saved_list = [track.title for track in tracks]

    def step_save_query(self) -> None:
        [seed] = self._some_tracks(1)
        self.library.save_playlist("query", like=[seed], n=3)
        self.saved_seed = seed.title

    def step_move_duplicates(self) -> None:
        self.library.duplicates(move_to=self.spare, apply=True, across_albums=True)
        left = {mediafile.MediaFile(path).title for path in music_in(self.music, self.downloads)}
        if len(left) < len(_SONGS):
            raise Loss(f"the last copy of a song was moved: only {sorted(left)} are left")
        for path in music_in(self.downloads):  # it may hold a keeper now
            path.rename(self._free_name(self._some_file().with_name(path.name)))

    def step_undo_moves(self) -> None:
        self.library.undo_moves()

    def step_write_tags(self) -> None:
        self.library.write_tags(apply=True, overwrite=True)

    def step_prune(self) -> None:
        self.library.doctor(prune=True)
        self.scan_and_check()

    def step_purge_downloads(self) -> None:
        self.scan_and_check()
        self.library.forget(self.downloads, purge=True)
        self.check_what_the_user_said()
        self.library.scan(self.downloads, jobs=1)

    def step_back_up_and_restore(self) -> None:
        self.library.backup(self.folder / "backup.tar")
        self.library.restore(self.folder / "backup.tar")

    def scan_and_check(self) -> None:
        self.library.scan(jobs=1)
        indexed = sorted(track.path for track in self.library.tracks())
        _expect("the indexed files", indexed, music_in(self.music, self.downloads))
        self.check_what_the_user_said()

    def check_what_the_user_said(self) -> None:
        library, tracks = self.library, self.library.tracks()
        for track in tracks:
            corrected = track.bpm if track.bpm_source == "correction" else None
            _expect(f"the corrected tempo of {track.path}", corrected, self.tempos.get(track.title))
        verdicts = {
            (name, hit.title): word == "good"
            for name in map(title, _SONGS)
            for word, hits in library.feedback(next(one for one in tracks if one.title == name)).items()
            for hit in hits
        }
        _expect("the feedback", verdicts, self.verdicts)
        if self.labelled:
            _expect(
                "the examples", {track.title for track in library.taught_tracks("wedding")}, self.labelled
            )
        if self.saved_list:
            titles = [track.title for track in library.saved_playlist("list").tracks]
            _expect("the saved list", titles, self.saved_list)
        if self.saved_seed:
            library.refresh_saved("query", renew=True)
            _expect("the saved seed", library.saved_playlist("query").tracks[0].title, self.saved_seed)


def _expect(what: str, found: object, expected: object) -> None:
    if found != expected:
        raise Loss(f"{what}: found {found}, expected {expected}")


def run_random_use(folder: Path, *, rounds: int, seed: int, say: Callable[[str], None]) -> Counter[str]:
    warnings.simplefilter("ignore", TimbrelWarning)
    rng, counts = random.Random(seed), Counter[str]()
    use, steps = RandomUse(folder, rng), [name for name in vars(RandomUse) if name.startswith("step_")]
    for number in range(1, rounds + 1):
        step = rng.choice(steps)
        name = step.removeprefix("step_").replace("_", " ")
        say(f"round {number}: {name}")
        getattr(use, step)()
        counts[name] += 1
        use.files.check_all_are_in(use.music, use.downloads, use.spare)
        if rng.random() < _SCAN_CHANCE or number == rounds:
            use.scan_and_check()
    _expect("what doctor repaired", use.library.doctor().repaired, ())
    return counts
