"""Which beats start a bar, and how many beats a bar has."""

import numpy as np
from numpy.typing import NDArray

# Beats to a bar, and the cost in log odds that the metre must make up for on each beat.
_METERS = {4: 0.0, 3: 0.03, 2: 0.6, 5: 0.25, 7: 0.25}
# The cost of a bar that is cut short. Machine-made music seldom has one.
_SHORT_BAR_COST, _STEADY_SHORT_BAR_COST = 8.0, 70.0
# Whole tracks mostly start on a downbeat, which decides where the beats all sound alike.
_OPENING_BONUS = 1.5
# A machine-made track that opens on a beat mostly counts its bars from there, so each such bar gains this.
_COUNTED_BAR_BONUS = 2.0


def _best_bars(scores: list[float], meter: int, short_bar_cost: float) -> list[int]:
    """The downbeats whose `scores` have the highest sum."""
    best: list[float] = []
    previous: list[int] = []
    for beat, score in enumerate(scores):
        options = [(best[at] - short_bar_cost, at) for at in range(max(beat - meter + 1, 0), beat)]
        options.append((best[beat - meter], beat - meter) if beat >= meter else (0.0, -1))
        total, before = max(options)
        best.append(total + score)
        previous.append(before)
    beat = max(range(max(len(best) - meter, 0), len(best)), key=best.__getitem__)
    downbeats = []
    while beat >= 0:
        downbeats.append(beat)
        beat = previous[beat]
    return downbeats[::-1]


def find_bars(logits: NDArray, *, steady: bool, opens_on_beat: bool) -> tuple[int, list[int]]:
    """The metre and the numbers of the downbeats, from each beat's log odds of being one."""
    scores = np.clip(logits.astype(float), -4, 4)
    scores[0] += _OPENING_BONUS
    cost = _STEADY_SHORT_BAR_COST if steady else _SHORT_BAR_COST
    counts, bonus = np.arange(len(scores)), _COUNTED_BAR_BONUS * opens_on_beat
    found = {m: _best_bars((scores + bonus * (counts % m == 0)).tolist(), m, cost) for m in _METERS}
    # Less the scores' mean, so that a metre gains nothing merely by having few downbeats, or many.
    gains = scores - scores.mean()

    def merit(meter: int) -> float:
        short_bars = np.count_nonzero(np.diff(found[meter]) != meter)
        return gains[found[meter]].sum() - cost * short_bars - _METERS[meter] * len(scores)

    meter = max(found, key=merit)
    return meter, found[meter]
