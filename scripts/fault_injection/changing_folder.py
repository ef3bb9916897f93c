"""A music folder that keeps changing."""

import random
import shutil
from pathlib import Path

import mutagen

from tests.support.songs.pop import write_tune

_SECONDS = 5
_MOST_FILES = 14
_FOLDERS = ("a", "b", "c")


class ChangingFolder:
    def __init__(self, music: Path, rng: random.Random) -> None:
        self.music, self._rng = music, rng
        self._serial = 0
        # Songs that are moved and retagged but never removed, so their ids and corrections must last.
        self.keepers = [f"Keeper {number}" for number in range(3)]
        for title in self.keepers:
            self._add(title)

    def files(self) -> list[Path]:
        return sorted(self.music.rglob("*.flac"))

    def _new_path(self) -> Path:
        self._serial += 1
        folder = self.music / self._rng.choice(_FOLDERS) / f"album {self._rng.randrange(3)}"
        folder.mkdir(parents=True, exist_ok=True)
        return folder / f"{self._serial}.flac"

    def _add(self, title: str = "Passing") -> None:
        path = self._new_path()
        write_tune(path, self._serial, _SECONDS, tags={"title": title})

    def change(self) -> None:
        files = self.files()
        passing = [path for path in files if mutagen.File(path)["title"][0] not in self.keepers]
        action = self._rng.choice(("add", "add", "add", "copy", "move", "move folder", "retag", "remove"))
        if passing and (action == "remove" or len(files) > _MOST_FILES):
            self._rng.choice(passing).unlink()
        elif passing and action == "copy":
            shutil.copy(self._rng.choice(passing), self._new_path())
        elif action == "move":
            self._rng.choice(files).rename(self._new_path())
        elif action == "move folder":
            folder = self._rng.choice(files).parent
            self._serial += 1
            folder.rename(folder.with_name(f"renamed {self._serial}"))
        elif action == "retag":
            tagged = mutagen.File(self._rng.choice(files))
            tagged["album"] = f"Album {self._rng.randrange(1000)}"
            tagged.save()
        else:
            self._add()
