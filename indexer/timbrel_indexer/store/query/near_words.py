"""Finding tracks by words that are nearly right: other punctuation, or one typo in a word."""

import re
from collections.abc import Sequence

import numpy as np
from duckdb import DuckDBPyConnection as Connection
from numpy.typing import NDArray

from timbrel_indexer.store.bulk import id_array
from timbrel_indexer.store.query.where import SEARCHED

_PUNCTUATION = r"[ -/:-@\[-`{-~]"
_TEXT = f"concat_ws('  ', {', '.join(SEARCHED)})"
# A shorter word is one typo away from too many others, unless more words narrow the search.
_SHORTEST_ALONE, _SHORTEST = 4, 3
# A word's pattern grows with the square of its length.
_LONGEST, _MOST_WORDS = 24, 12


def _whole_word(spellings: Sequence[Sequence[str]]) -> str:
    either = "|".join(f"{_PUNCTUATION}?".join(letters) for letters in spellings)
    return f"(?:^|{_PUNCTUATION})(?:{either})(?:$|{_PUNCTUATION})"


def _typos(word: str) -> list[list[str]]:
    """The word with a letter left out, changed, added, or swapped with the next."""
    letters, letter = list(word), "[^ -@]"
    spellings = [[*letters, letter]]
    for place in range(len(letters)):
        before, after = letters[:place], letters[place + 1 :]
        spellings += [
            [*before, *after],
            [*before, letter, *after],
            [*before, letter, letters[place], *after],
            [*before, *after[:1], letters[place], *after[1:]],
        ]
    return spellings


def track_ids(db: Connection, words: Sequence[str]) -> NDArray[np.int64]:
    """The tracks that have all the folded words with the fewest typos. A number must be right."""
    bare = [(word, letters) for word in words if (letters := re.sub(_PUNCTUATION, "", word))]
    if not bare or len(bare) > _MOST_WORDS:
        return id_array([])
    shortest = _SHORTEST if len(bare) > 1 else _SHORTEST_ALONE
    parameters: list[str] = []

    def holds(function: str, value: str) -> str:
        parameters.append(value)
        return f"{function}(text, ${len(parameters)})"

    right, near = [], []
    for word, letters in sorted(bare, key=lambda pair: -len(pair[1])):
        spelled = holds("contains", word.replace("'", ""))
        if len(letters) > _LONGEST:
            right.append(spelled)
            near.append(spelled)
            continue
        may_be_typo = len(letters) >= shortest and letters.isalpha() and not re.search(r"\.\w{2,4}$", word)
        right.append(f"({spelled} OR {holds('regexp_matches', _whole_word([letters]))})")
        typo = may_be_typo and holds("regexp_matches", _whole_word([letters, *_typos(letters)]))
        near.append(f"({spelled} OR {typo})" if typo else right[-1])
    query = (
        f"SELECT id FROM (SELECT id, replace({_TEXT}, '''', '') AS text FROM library) "
        f"WHERE {' AND '.join(near)} "
        f"QUALIFY rank() OVER (ORDER BY {' + '.join(f'{one}::INT' for one in right)} DESC) = 1"
    )
    return id_array(db.execute(query, parameters).fetchnumpy()["id"])
