"""Chromaprint as a peer. `fpcalc` only makes fingerprints, so pairs are found here in the usual way."""

import json
import subprocess
from collections import Counter, defaultdict
from collections.abc import Sequence
from pathlib import Path

import numpy as np

# Items that share their leading bits vote for an alignment, at which the bit error rate decides.
_KEY_SHIFT = 12
_LEAST_VOTES = 4
_COMMON_KEY = 200
_MOST_ERROR = 0.15
_LEAST_OVERLAP = 0.5


def _fingerprint(file: Path, folder: Path) -> np.ndarray:
    """Of the first two minutes, as by default."""
    kept = folder / f"{file.name}.json"
    if not kept.exists():
        folder.mkdir(parents=True, exist_ok=True)
        kept.write_bytes(
            subprocess.run(["fpcalc", "-raw", "-json", file], capture_output=True).stdout or b"{}"
        )
    return np.array(json.loads(kept.read_bytes()).get("fingerprint", []), np.uint32)


def _agree(one: np.ndarray, other: np.ndarray, shift: int) -> bool:
    ours, theirs = one[max(-shift, 0) :], other[max(shift, 0) :]
    length = min(len(ours), len(theirs))
    wrong = np.bitwise_count(ours[:length] ^ theirs[:length])
    return length >= _LEAST_OVERLAP * min(len(one), len(other)) and wrong.mean() / 32 <= _MOST_ERROR


def find_pairs(files: Sequence[Path], folder: Path) -> set[frozenset[Path]]:
    prints = [_fingerprint(file, folder) for file in files]
    places: dict[int, list[tuple[int, int]]] = defaultdict(list)
    pairs = set()
    for number, items in enumerate(prints):
        keys = {key: at for at, key in enumerate((items >> _KEY_SHIFT).tolist())}
        votes = Counter(
            (other, there - at) for key, at in keys.items() for other, there in places[key][-_COMMON_KEY:]
        )
        for (other, shift), count in votes.items():
            if count >= _LEAST_VOTES and _agree(items, prints[other], shift):
                pairs.add(frozenset((files[number], files[other])))
        for key, at in keys.items():
            places[key].append((number, at))
    return pairs
