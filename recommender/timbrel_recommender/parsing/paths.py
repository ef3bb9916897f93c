"""Paths as users type them, and as the catalog stores them."""

import os
import unicodedata
from pathlib import Path

from timbrel_recommender.parsing import values


def real_path(path: str | os.PathLike[str]) -> Path:
    """A typed path as the catalog spells it: absolute, with its folders' links resolved."""
    text = os.path.expanduser(os.fspath(path))
    if "\0" in text:
        raise values.invalid("The path", text, "holds a null character.")
    if not os.path.lexists(text):
        spellings = (unicodedata.normalize(form, text) for form in ("NFC", "NFD"))
        text = next(filter(os.path.lexists, spellings), text)
    if os.path.isdir(text):
        return Path(os.path.realpath(text))
    folder, name = os.path.split(os.path.abspath(text))
    return Path(os.path.realpath(folder), name)


def spellings(path: str | os.PathLike[str]) -> list[bytes]:
    """A file below a linked folder is stored under the link's name, any other under its real one."""
    real = real_path(path)
    names = (str(real), os.path.abspath(os.path.expanduser(path)), os.path.realpath(real))
    return list(dict.fromkeys(map(os.fsencode, names)))
