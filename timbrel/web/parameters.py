"""What requests share: paging and the command line's filters. `Library` reads the values themselves."""

from typing import Annotated, Any

from pydantic import BaseModel, Field, model_validator

from timbrel.web.errors import quoted
from timbrel_indexer.errors import InvalidValueError
from timbrel_indexer.text import did_you_mean

PAGE_ITEMS = 100
MOST_ITEMS = 1_000
_MOST_VALUES = 100
_SYNONYMS = {"limit": "n", "words": "q"}
# Any other value of `exclude` would name a playlist file.
_EXCLUSIONS = ("artist", "album", "genre", "under")
_NO_FILES = "names a file on the server, which a request may not do."

TrackId = Annotated[int, Field(ge=0, lt=10**18)]


def many(description: str) -> Any:
    return Field(default=[], description=description, max_length=_MOST_VALUES)


class Parameters(BaseModel):
    """A name may be spelled with dashes, as on the command line. An unknown one is an error."""

    @model_validator(mode="before")
    @classmethod
    def _named_as_fields(cls, given: Any) -> Any:
        if not isinstance(given, dict):
            return given
        named = {}
        # FastAPI fills in defaults under the proper names, so other spellings must come after those.
        for typed, value in sorted(given.items(), key=lambda item: item[0] not in cls.model_fields):
            name = typed.lower().replace("-", "_")
            name = _SYNONYMS.get(name, name)
            if name in ("from", "from_file"):
                raise InvalidValueError(f"{quoted(typed)} {_NO_FILES} Give the tracks as ids=1&ids=2.")
            if (field := cls.model_fields.get(name)) is None:
                suggestion = did_you_mean(name[:50], cls.model_fields)
                known = ", ".join(cls.model_fields) or "nothing"
                raise InvalidValueError(
                    f"{quoted(typed)} is not known here.{suggestion} This takes: {known}."
                )
            if field.annotation is bool and value == "":
                value = True
            named[name] = [value] if field.default == [] and not isinstance(value, list) else value
        return named


class Paging(Parameters):
    n: int = Field(default=PAGE_ITEMS, ge=1, le=MOST_ITEMS, description="How many items at most.")
    offset: int = Field(default=0, ge=0, lt=10**9, description="How many items to skip.")


class Filtering(Parameters):
    """All filters must hold. A repeated one means any of its values."""

    bpm: list[str] = many("120-130, 140-, -90, or 128 for 126-130.")
    half_double: bool = Field(default=False, description="Half and double tempo count too.")
    mood: list[str] = many("happy, tense, sad, calm, energetic, chill, dark and more.")
    energy: list[str] = many("A range within 0 to 1.")
    valence: list[str] = many("A range within 0 to 1.")
    key: list[str] = many("Am, F# major, 8A or 1m.")
    compatible: bool = Field(default=False, description="The Camelot neighbours of the key too.")
    activity: list[str] = many("walk or run, alone or with -slow, -moderate or -fast.")
    artist: list[str] = many("The whole name; * is a wildcard.")
    album: list[str] = many("As artist.")
    genre: list[str] = many("As artist.")
    year: list[str] = many("1994, 1990-1999 or 1980s.")
    track_length: list[str] = many("2m-8m.")
    under: list[str] = many("A folder of the library.")
    taught: list[str] = many("A label given with `timbrel teach`, or predicted from it.")
    exclude: list[str] = many("artist:NAME, album:NAME, genre:NAME or under:FOLDER.")
    ids: list[TrackId] = Field(default=[], description="Only these tracks.")

    @model_validator(mode="after")
    def _names_no_file(self) -> "Filtering":
        for value in self.exclude:
            kind, colon, _ = value.partition(":")
            if not colon or kind.strip().lower() not in _EXCLUSIONS:
                forms = "artist:NAME, album:NAME, genre:NAME or under:FOLDER"
                raise InvalidValueError(f"exclude {quoted(value)} is not understood. Give {forms}.")
        return self

    @property
    def filters(self) -> dict[str, Any]:
        return {name: value for name in Filtering.model_fields if (value := getattr(self, name))}
