"""Files from GitHub repositories and Debian packages, each downloaded once."""

import csv
import subprocess
from dataclasses import dataclass
from pathlib import Path

MANIFESTS = {path.stem: path for path in sorted(Path(__file__).with_name("manifests").glob("*.csv"))}


def read_manifest(name: str) -> list[dict[str, str]]:
    """The `file`, `source` and `object` of each of a set's files."""
    with MANIFESTS[name].open(encoding="utf-8", newline="") as file:
        return list(csv.DictReader(file))


def _run(*command: str | Path, folder: Path) -> bytes:
    return subprocess.run(command, cwd=folder, check=True, stdout=subprocess.PIPE).stdout


@dataclass(frozen=True)
class Sources:
    downloads: Path

    def audio(self, source: str, name: str) -> bytes:
        """`name` is a git object id, or for a source `deb:PACKAGE` a path in that package."""
        if not source.startswith("deb:"):
            return self._git(source, "cat-file", "blob", name)
        return (self._package(source.removeprefix("deb:")) / name).read_bytes()

    def text(self, repository: str, path: str) -> str:
        return self._git(repository, "cat-file", "blob", f"HEAD:{path}").decode(errors="replace")

    def files(self, repository: str) -> dict[str, str]:
        """The git object id of each path."""
        entries = self._git(repository, "ls-tree", "-rz", "HEAD").decode(errors="replace").split("\0")[:-1]
        return {path: head.split()[2] for head, path in (entry.split("\t", 1) for entry in entries)}

    def _git(self, repository: str, *arguments: str) -> bytes:
        clone = self.downloads / repository.replace("/", "+")
        if not clone.exists():
            url = f"https://github.com/{repository}"
            _run("git", "clone", "--bare", url, clone, folder=self.downloads)
        return _run("git", *arguments, folder=clone)

    def _package(self, package: str) -> Path:
        folder = self.downloads / package
        if not (folder / "files").exists():
            folder.mkdir(exist_ok=True)
            _run("apt-get", "download", package, folder=folder)
            _run("dpkg-deb", "--extract", max(folder.glob("*.deb")), "draft", folder=folder)
            (folder / "draft").rename(folder / "files")
        return folder / "files"
