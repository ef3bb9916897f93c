"""The words that `--style` knows: the models' styles, and what else people call them."""

import re
from typing import Any

from timbrel_indexer.models.words import STYLES
from timbrel_indexer.text import did_you_mean, fold
from timbrel_recommender.parsing import values

# The styles that name an instrument or a way of playing.
NOT_GENRES = ("acoustic", "piano", "guitar", "strings", "choral")
# The models do not hear subgenres, so each stands for its family.
_OTHER_NAMES = {
    "rock": "rock and roll, rock n roll, hard rock, classic rock, soft rock, prog rock, progressive rock",
    "pop": "poppy, synthpop, electropop",
    "metal": "heavy metal, death metal, black metal, thrash, thrash metal, metalcore",
    "punk": "punk rock, pop punk, hardcore punk",
    "indie": "alternative, alt rock, alternative rock, indie rock, indie pop, grunge",
    "jazz": "jazzy, smooth jazz, cool jazz, bebop, swing, big band",
    "blues": "bluesy",
    "soul": "r&b, rnb, rhythm and blues, soulful, motown, neo soul",
    "funk": "funky",
    "reggae": "dub, ska, dancehall",
    "hip-hop": "rap, rapping, trap",
    "country": "country and western, bluegrass, americana",
    "folk": "folky, folksy",
    "classical": "classic, orchestral, orchestra, symphonic, symphony, baroque, chamber music",
    "electronic": "electronica, electro, synth, idm, drum and bass, drum n bass, dnb, d&b, dubstep",
    "dance": "edm, electronic dance, eurodance",
    "techno": "house, deep house, tech house, trance",
    "ambient": "new age, drone, atmospheric",
    "chillout": "downtempo, lounge, trip hop, lo-fi",
    "oldies": "oldie, golden oldies",
    "acoustic": "unplugged",
    "piano": "solo piano",
    "guitar": "guitars",
    "strings": "string, violin, cello, string quartet",
    "choral": "choir, opera",
}
STYLE_WORDS = {
    name: style for style in STYLES for name in (style, *_OTHER_NAMES.get(style, style).split(", "))
}


def squeezed(phrase: str) -> str:
    """One form for `Hip-Hop`, `hip hop` and `hiphop`, and for `R&B` and `r and b`."""
    return re.sub(r"[\W_]+", "", fold(phrase).replace("&", "and"))


_BY_SQUEEZED = {squeezed(name): style for name, style in STYLE_WORDS.items()}


def styles(option: str, value: Any) -> tuple[str, ...]:
    """The styles that a track must all have: one, or several as in `jazz+piano`."""
    text = values.tidy(option, value)
    for parts in (text.split("+"), re.split(r"[+ ]+", text)):
        names = [squeezed(part) for part in parts if part != "music"]
        if names and all(name in _BY_SQUEEZED for name in names):
            return tuple(dict.fromkeys(_BY_SQUEEZED[name] for name in names))
    suggestion = did_you_mean(text, STYLE_WORDS)
    raise values.invalid(
        option, value, f"is not known.{suggestion} Choose from: {', '.join(STYLES)}. For tags, use --genre."
    )
