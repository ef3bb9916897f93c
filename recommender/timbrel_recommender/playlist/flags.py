"""The arguments of `Library.playlist`, as they are typed on the command line."""

import shlex
from collections.abc import Mapping
from typing import Any

from timbrel_indexer.text import printable
from timbrel_recommender.filters.table import FILTERS
from timbrel_recommender.parsing.values import listed

_FLAGS = {"n": "-n"} | {name: declared.flag for name, declared in FILTERS.items()}
# The command sets these by where the playlist goes.
_WITHOUT_A_FLAG = ("whole_files", "for_mix")


def as_flags(options: Mapping[str, Any]) -> str:
    parts = []
    for name, given in options.items():
        flag = _FLAGS.get(name, "--" + name.replace("_", "-"))
        for value in () if name in _WITHOUT_A_FLAG else listed(given):
            typed = f"id:{value}" if name == "like" and isinstance(value, int) else str(value)
            parts.append(flag if value is True else f"{flag} {shlex.quote(typed)}")
    return printable(" ".join(parts))
