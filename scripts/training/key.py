"""Fit the key templates, and join them with the key net. `models.key` applies both in numpy."""

import numpy as np
import torch
from sklearn.linear_model import LogisticRegression

from scripts.training.examples import Example
from scripts.training.key_net import fit_key_net
from scripts.training.space import points_of
from timbrel_indexer.models.activations import sigmoid
from timbrel_indexer.models.key import CONTEXT, DEGREES, centred, likeness, turned
from timbrel_indexer.models.weights import Arrays

# For the common templates, and for those that the textbook adds.
RIDGES = (0.7, 0.04)
WEIGHTS = {"whole": 1.0, "song": 0.15, "score": 0.5}
# Strong shrinkage ranks keys best but leaves the templates' odds too flat, so the shares add up to over 1.
TEMPLATES_SHARE, NET_SHARE = 0.42, 0.3
# The kernel regression's answers lie between 0 and 1. This turns them into log odds.
KERNEL_GAIN, KERNEL_RIDGE = 7.5, 3
# Log odds. The labelled clips have four minor keys for every three major ones, which most music does not.
MAJOR_LEAN = 0.18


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


def _fit_templates(
    profiles: np.ndarray, textbook: np.ndarray, keys: np.ndarray, kinds: np.ndarray
) -> tuple[np.ndarray, np.ndarray]:
    """Templates (2, profiles x degrees, modes) and their biases: the common ones, and the textbook's."""
    inputs, gates = torch.tensor(profiles).flatten(1), torch.tensor(textbook).float()[:, None, None]
    shares = torch.tensor([WEIGHTS[kind] for kind in kinds]) / np.sum(kinds == "whole")
    templates = torch.zeros(2, 2, *profiles.shape[1:], requires_grad=True)
    bias = torch.zeros(2, 2, requires_grad=True)
    degree_of = torch.tensor(np.argsort(DEGREES))
    optimiser = torch.optim.LBFGS([templates, bias], max_iter=80, line_search_fn="strong_wolfe")

    def loss() -> torch.Tensor:
        optimiser.zero_grad()
        on_each_tonic = templates[..., degree_of].permute(2, 4, 0, 1, 3).reshape(inputs.shape[1], -1)
        both = (inputs @ on_each_tonic).view(-1, 2, 2, 12) + bias[..., None]
        scores = (both[:, 0] + gates * both[:, 1]).flatten(1)
        total = torch.nn.functional.cross_entropy(scores, torch.tensor(keys), reduction="none") @ shares
        total = total + templates.square().sum(dim=(1, 2, 3)) @ torch.tensor(RIDGES)
        total.backward()
        return total

    optimiser.step(loss)
    return templates.detach().flatten(2).transpose(1, 2).numpy(), bias.detach().numpy()


def _fit_kernel(wholes: list[Example], space: Arrays, spreads: np.ndarray) -> Arrays:
    """Kernel ridge regression on each clip in all twelve keys. A Fourier transform splits it into seven."""
    points, profiles = points_of(wholes, space), np.array([turned(each.measurements) for each in wholes])
    scaled = profiles[:, 0] / spreads
    model = {
        "spreads": spreads,
        "profiles": scaled / np.linalg.norm(scaled, axis=1, keepdims=True),
        "sounds": points[:, :CONTEXT],
        "sound_spreads": space["landmarks"][:, :CONTEXT].std(axis=0),
    }
    kernel = np.stack([likeness(*each, model) for each in zip(profiles, points, strict=True)], axis=1)
    targets = np.eye(24)[[each.key for each in wholes]].reshape(-1, 2, 12).transpose(2, 0, 1)
    system = np.fft.rfft(kernel, axis=0) + KERNEL_RIDGE * np.eye(len(wholes))
    votes = np.fft.irfft(np.linalg.solve(system, np.fft.rfft(targets, axis=0)), axis=0)
    return {**model, "votes": KERNEL_GAIN * votes.transpose(1, 0, 2)}


def fit_key(examples: list[Example], space: Arrays, seed: int) -> Arrays:
    gate, tonal = _fit_gate(examples, space), _fit_tonal(examples, space)
    # The model already turns with the pitch, so altered copies would add only doubtful labels.
    examples = [example for example in examples if example.key is not None and example.kind in WEIGHTS]
    keys, kinds = np.array([each.key for each in examples]), np.array([each.kind for each in examples])
    profiles = centred(np.array([example.measurements.tonal_profiles for example in examples]))
    spread = profiles[kinds == "whole"].std(axis=(0, 2))[:, None]
    context, context_spread = points_of(examples, space)[:, :CONTEXT], space["landmarks"][:, :CONTEXT].std(0)

    templates, bias = _fit_templates(profiles / spread, sigmoid(context @ gate[:-1] + gate[-1]), keys, kinds)
    torch.manual_seed(seed)
    net = fit_key_net(profiles / spread, context / context_spread, keys, kinds)
    templates, bias = TEMPLATES_SHARE * templates, TEMPLATES_SHARE * bias
    templates[0] += NET_SHARE * net["templates"]
    bias[0] += NET_SHARE * net["bias"] + (MAJOR_LEAN, 0)
    spreads = np.repeat(spread, 12, axis=0)
    return {
        **_fit_kernel([each for each in examples if each.kind == "whole"], space, spreads[:, 0]),
        "templates": templates / spreads,
        "bias": bias,
        "hidden": net["hidden"] / spreads,
        "context": net["context"] / context_spread[:, None],
        "hidden_bias": net["hidden_bias"],
        "modes": NET_SHARE * net["modes"],
        "gate": gate,
        "tonal": tonal,
    }
