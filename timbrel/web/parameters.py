"""What requests share: paging and the command line's filters. `Library` reads the values themselves."""

from typing import TYPE_CHECKING, Annotated, Any

from pydantic import AfterValidator, BaseModel, Field, create_model, model_validator

from timbrel.web.errors import quoted
from timbrel_indexer.errors import InvalidValueError
from timbrel_indexer.text import did_you_mean
from timbrel_recommender.filters.table import EXCLUSION_FORMS, FILTERS, Filter, split_exclusion
from timbrel_recommender.tracks.sets import kind_and_name

PAGE_ITEMS = 100
MOST_ITEMS = 1_000
_MOST_VALUES = 100
_SYNONYMS = {"limit": "n", "words": "q"}
_FILE_FILTERS = {
    spelling for one in FILTERS.values() if one.takes == "file" for spelling in (one.name, one.flag[2:])
}
_NO_FILES = "names a file on the server, which a request may not do."

TrackId = Annotated[int, Field(ge=0, lt=10**18)]

SEED_FORMS = "a track's id, artist:NAME, album:NAME, album:id:17 or map:ROW,COLUMN"


def _seed(given: int | str) -> int | str:
    if isinstance(given, int) or (given.strip().isdecimal() and len(given) <= 18):
        return int(given)
    if not kind_and_name(given):
        raise InvalidValueError(f"like {quoted(given)} is not understood. Give {SEED_FORMS}.")
    return given


SeedName = Annotated[TrackId | str, AfterValidator(_seed)]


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
            if name in _FILE_FILTERS:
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


def _filter_field(declared: Filter) -> Any:
    if declared.takes == "switch":
        return bool, Field(default=False, description=declared.help)
    if declared.takes == "ids":
        return list[TrackId], Field(default=[], description=declared.help)
    return list[str], many(f"{EXCLUSION_FORMS}." if declared.name == "exclude" else declared.help)


if TYPE_CHECKING:
    _FilterFields = Parameters
else:
    _FilterFields = create_model(
        "FilterFields",
        __base__=Parameters,
        **{name: _filter_field(declared) for name, declared in FILTERS.items() if declared.takes != "file"},
    )


class Filtering(_FilterFields):
    """All filters must hold. A repeated one means any of its values."""

    @model_validator(mode="after")
    def _names_no_file(self) -> "Filtering":
        for value in self.filters.get("exclude", ()):
            if not split_exclusion(value):
                raise InvalidValueError(f"exclude {quoted(value)} is not understood. Give {EXCLUSION_FORMS}.")
        return self

    @property
    def filters(self) -> dict[str, Any]:
        return {name: value for name in Filtering.model_fields if (value := getattr(self, name))}
