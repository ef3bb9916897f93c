"""Fit the key templates. `indexer.models.key` applies them in numpy."""

import numpy as np
import torch
from sklearn.linear_model import LogisticRegression

from indexer.models.activations import sigmoid
from indexer.models.key import CONTEXT, DEGREES, centred
from indexer.models.weights import Arrays
from scripts.training.examples import Example
from scripts.training.space import points_of

# For the common templates, and for those that the textbook adds.
RIDGES = (0.7, 0.04)
WEIGHTS = {"whole": 1.0, "song": 0.15, "score": 0.5}
# Strong shrinkage ranks keys best, but leaves the odds too flat by about this factor.
_SHARPENING = 1.4


def _fit_gate(examples: list[Example], space: Arrays) -> np.ndarray:
    """Tells scores, generated songs and gtzan's classical clips from the clips that have a key label."""
    textbook = [
        each.kind == "score" or bool(each.clip and each.clip.kind == "classical") for each in examples
    ]
    chosen = [
        (example, classical or example.clip is None)
        for example, classical in zip(examples, textbook, strict=True)
        if example.key is not None or (classical and example.clip.set == "gtzan")
    ]
    points = points_of([example for example, _ in chosen], space)[:, :CONTEXT]
    gate = LogisticRegression(C=3, class_weight="balanced").fit(points, [label for _, label in chosen])
    return np.append(gate.coef_[0], gate.intercept_)


def _fit_tonal(examples: list[Example], space: Arrays) -> np.ndarray:
    """Tells everything with a key, or at least held notes, from generated drums and noise."""
    chosen = [each for each in examples if each.key is not None or each.kind in ("song", "drone", "noise")]
    tonal = [example.key is not None or example.kind == "drone" for example in chosen]
    model = LogisticRegression(C=100, max_iter=500).fit(points_of(chosen, space), tonal)
    return np.append(model.coef_[0], model.intercept_)


def fit_key(examples: list[Example], space: Arrays) -> Arrays:
    gate, tonal = _fit_gate(examples, space), _fit_tonal(examples, space)
    # The templates already turn with the pitch, so altered copies would add only doubtful labels.
    examples = [example for example in examples if example.key is not None and example.kind in WEIGHTS]
    profiles = centred(np.array([example.measurements.tonal_profiles for example in examples]))
    spread = profiles[[example.kind == "whole" for example in examples]].std(axis=(0, 2))[:, None]
    inputs = torch.tensor(profiles / spread).flatten(1)
    textbook = torch.tensor(sigmoid(points_of(examples, space)[:, :CONTEXT] @ gate[:-1] + gate[-1])).float()
    keys = torch.tensor([example.key for example in examples])
    real_clips = sum(example.kind == "whole" for example in examples)
    shares = torch.tensor([WEIGHTS[example.kind] for example in examples]) / real_clips

    templates = torch.zeros(2, 2, len(spread), 12, requires_grad=True)
    bias = torch.zeros(2, 2, requires_grad=True)
    degree_of = torch.tensor(np.argsort(DEGREES))
    optimiser = torch.optim.LBFGS([templates, bias], max_iter=80, line_search_fn="strong_wolfe")

    def loss() -> torch.Tensor:
        optimiser.zero_grad()
        on_each_tonic = templates[..., degree_of].permute(2, 4, 0, 1, 3).reshape(inputs.shape[1], -1)
        both = (inputs @ on_each_tonic).view(-1, 2, 2, 12) + bias[..., None]
        scores = (both[:, 0] + textbook[:, None, None] * both[:, 1]).flatten(1)
        total = torch.nn.functional.cross_entropy(scores, keys, reduction="none") @ shares
        total = total + templates.square().sum(dim=(1, 2, 3)) @ torch.tensor(RIDGES)
        total.backward()
        return total

    optimiser.step(loss)
    return {
        "templates": _SHARPENING * templates.detach().numpy() / spread,
        "bias": _SHARPENING * bias.detach().numpy(),
        "gate": gate,
        "tonal": tonal,
    }
