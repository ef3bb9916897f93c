"""The home folder, and what its `config.toml` sets."""

import os
import tomllib
from collections.abc import Callable
from contextlib import suppress
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from timbrel_indexer import limits
from timbrel_indexer.code_pages import decode_text, parse_code_page
from timbrel_indexer.errors import TimbrelError
from timbrel_indexer.text import did_you_mean, printable
from timbrel_indexer.types.criteria import Range

FILE_NAME = "config.toml"
MOST_JOBS = 1024


@dataclass(frozen=True)
class Settings:
    ignore: tuple[str, ...] = ()
    jobs: int | None = None
    poll: bool = False
    poll_interval: float = 2.0
    beats_when_idle: bool = False
    prefer: str = "tags"
    tempo_range: Range | None = None
    code_page: str | None = None
    mpd_history: bool = False
    mpd_host: str | None = None
    mpd_port: int | None = None
    mpd_password: str | None = None
    mpd_music_folder: Path | None = None


def find_home(home: str | os.PathLike[str] | None) -> Path:
    chosen = home or os.environ.get("TIMBREL_HOME")
    if not chosen:
        import platformdirs

        chosen = platformdirs.user_data_dir("timbrel", appauthor=False)
    path = Path(os.path.abspath(os.path.expanduser(chosen)))
    if path.exists() and not path.is_dir():
        raise TimbrelError(f"The home {printable(path)} is a file. Give --home a folder.", code="bad_home")
    if printable(path) != str(path):
        raise TimbrelError(
            f"The home {printable(path)} needs a name in plain UTF-8. Choose another.", code="bad_home"
        )
    return path


def _patterns(value: Any) -> tuple[str, ...]:
    patterns = [value] if isinstance(value, str) else value
    if not isinstance(patterns, list) or not all(isinstance(pattern, str) for pattern in patterns):
        raise ValueError('a list of patterns, as in ["Podcasts/", "*.m4b"]')
    return tuple(patterns)


def _between(least: float, most: float, *, whole: bool = True) -> Callable[[Any], Any]:
    def read(value: Any) -> Any:
        try:
            number = float(value)
        except (TypeError, ValueError, OverflowError):
            number = least - 1
        if isinstance(value, bool) or not least <= number <= most or (whole and number % 1):
            raise ValueError(f"a {'whole ' if whole else ''}number from {least:g} to {most:g}")
        return int(number) if whole else number

    return read


def _switch(value: Any) -> bool:
    words = {"true": True, "yes": True, "on": True, "false": False, "no": False, "off": False}
    if (switch := words.get(str(value).strip().lower())) is None:
        raise ValueError("true or false")
    return switch


def _text(value: Any) -> str:
    if not isinstance(value, str):
        raise ValueError("text in quotes")
    return value


def _preference(value: Any) -> str:
    if (word := str(value).strip().lower()) not in ("tags", "tag", "analysis"):
        raise ValueError('"tags" or "analysis"')
    return "analysis" if word == "analysis" else "tags"


def _tempo_range(value: Any) -> Range:
    """DJ programs write an octave as 88-175, which here reaches 176."""
    from timbrel_recommender.parsing.tempo_range import closed_bpm_range

    with suppress(TimbrelError):
        bounds = closed_bpm_range("tempo_range", value)
        if bounds.high + 1 >= 2 * bounds.low:
            return Range(bounds.low, max(bounds.high, 2 * bounds.low))
    raise ValueError('a range whose upper end is at least twice its lower end, as in "70-180"')


def _code_page(value: Any) -> str | None:
    if str(value).strip().lower() == "auto":
        return None
    if (code_page := parse_code_page(str(value))) is None:
        raise ValueError('"auto" or a code page, as in "windows-1251" or "shift_jis"')
    return code_page


_READERS: dict[str, Callable[[Any], Any]] = {
    "ignore": _patterns,
    "jobs": _between(1, MOST_JOBS),
    "poll": _switch,
    "poll_interval": _between(0.1, 86_400, whole=False),
    "beats_when_idle": _switch,
    "prefer": _preference,
    "tempo_range": _tempo_range,
    "code_page": _code_page,
    "mpd.history": _switch,
    "mpd.host": _text,
    "mpd.port": _between(1, 65_535),
    "mpd.password": _text,
    "mpd.music_folder": lambda value: Path(os.path.expanduser(_text(value))),
}


def _flattened(table: dict[str, Any], prefix: str = "") -> dict[str, Any]:
    flat: dict[str, Any] = {}
    for key, value in table.items():
        flat |= _flattened(value, f"{prefix}{key}.") if isinstance(value, dict) else {prefix + key: value}
    return flat


def load_settings(home: Path) -> Settings:
    path = home / FILE_NAME

    def error_in_file(problem: str) -> TimbrelError:
        return TimbrelError(printable(f"{path}: {problem}"), code="bad_config")

    try:
        with path.open("rb") as file:
            data = file.read(limits.CONFIG_BYTES + 1)
    except FileNotFoundError:
        return Settings()
    except OSError as error:
        raise error_in_file(f"cannot read it: {error.strerror}.") from error
    if len(data) > limits.CONFIG_BYTES:
        raise error_in_file(f"larger than the limit of {limits.CONFIG_BYTES >> 20} MB.")
    try:
        table = _flattened(tomllib.loads(decode_text(data).replace("\r\n", "\n").replace("\r", "\n")))
    except (tomllib.TOMLDecodeError, RecursionError) as error:
        raise error_in_file(
            f'not valid TOML: {error}. Text needs straight quotes, as in prefer = "analysis".'
        ) from None
    readers = {key.replace(".", "_"): reader for key, reader in _READERS.items()}
    fields = {}
    for key, value in table.items():
        field = key.lower().replace(".", "_").replace("-", "_")
        if field not in readers:
            if (last := key.rpartition(".")[2]) in _READERS:
                raise error_in_file(
                    f"unknown key '{key}'. Did you mean '{last}'? It goes above the first [section]."
                )
            raise error_in_file(f"unknown key '{key}'.{did_you_mean(key, _READERS, cutoff=0)}")
        try:
            fields[field] = readers[field](value)
        except ValueError as error:
            raise error_in_file(f"'{key}' must be {error}.") from None
    return Settings(**fields)
