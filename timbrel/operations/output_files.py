"""The file that a picture, a sound or an export goes to."""

import os
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from pathlib import Path

from timbrel.operations.arguments import PathName
from timbrel_indexer import output_file
from timbrel_indexer.errors import InvalidValueError
from timbrel_indexer.text import printable
from timbrel_recommender.parsing import values

PICTURE_FORMATS = ("png", "svg")


@dataclass(frozen=True)
class OutputFile:
    path: Path | None
    format: str

    @classmethod
    def checked(
        cls,
        name: PathName | None,
        formats: Sequence[str],
        format: str | None = None,
        replaces: output_file.IsOwnOutput | None = None,
    ) -> "OutputFile":
        """Refuses a wrong name before any work is done. The first format is the default."""
        path = None if name is None else output_file.checked(name, replaces)
        if path is not None and not os.path.isdir(path.parent):
            raise InvalidValueError(
                f"Cannot write {printable(path)}: its folder does not exist. Make it first."
            )
        if format is not None or path is None:
            return cls(path, values.choice("--format", format or formats[0], formats))
        if (extension := path.suffix.lower().removeprefix(".")) not in formats:
            endings = " or ".join(f".{each}" for each in formats)
            raise InvalidValueError(
                f"Cannot tell a format from the name {printable(path.name)}. End it in {endings}."
            )
        return cls(path, extension)

    def save(self, data: bytes | Iterable[bytes]) -> None:
        if self.path is not None:
            output_file.write(self.path, data)
