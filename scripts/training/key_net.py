"""Train the key net: one hidden layer that judges each tonic from the profiles turned to it."""

import numpy as np
import torch

from scripts.training.optimise import descend
from timbrel_indexer.models.key import CONTEXT, DEGREES
from timbrel_indexer.models.weights import Arrays

NETS, HIDDEN, STEPS = 4, 32, 1000
BATCH = {"whole": 24, "song": 6, "score": 18}
LEARNING_RATE, WEIGHT_DECAY = 3e-3, 2.0
# A few hundred labelled clips are soon learnt by heart without this much noise.
INPUT_NOISE, CONTEXT_NOISE, PROFILE_DROPOUT, HIDDEN_DROPOUT = 1.0, 0.5, 0.2, 0.5
_INPUT_GAIN, _TEMPLATE_GAIN, _CONTEXT_GAIN = 0.3, 0.2, 0.2


class _Net(torch.nn.Module):
    def __init__(self, size: int) -> None:
        super().__init__()
        self.hidden, self.modes = torch.nn.Linear(size, HIDDEN), torch.nn.Linear(HIDDEN, 2)
        self.context = torch.nn.Parameter(_CONTEXT_GAIN * torch.randn(CONTEXT, HIDDEN) / CONTEXT**0.5)
        self.templates = torch.nn.Parameter(torch.zeros(size, 2))

    def forward(self, profiles: torch.Tensor, context: torch.Tensor) -> torch.Tensor:
        from_tonics = _INPUT_GAIN * profiles[:, :, DEGREES].transpose(1, 2).flatten(2)
        hidden = torch.relu(self.hidden(from_tonics) + (context @ self.context)[:, None])
        hidden = hidden * torch.nn.functional.dropout(torch.ones(len(hidden), 1, HIDDEN), HIDDEN_DROPOUT)
        return (self.modes(hidden) + _TEMPLATE_GAIN * from_tonics @ self.templates).transpose(1, 2).flatten(1)

    def arrays(self) -> Arrays:
        layers = {
            "hidden": _INPUT_GAIN * self.hidden.weight.T,
            "context": self.context,
            "hidden_bias": self.hidden.bias,
            "modes": self.modes.weight.T,
            "templates": _INPUT_GAIN * _TEMPLATE_GAIN * self.templates,
            "bias": self.modes.bias,
        }
        return {name: layer.detach().numpy() for name, layer in layers.items()}


def _train(profiles: torch.Tensor, context: torch.Tensor, keys: torch.Tensor, kinds: np.ndarray) -> Arrays:
    net = _Net(profiles[0].numel())
    pools = [(torch.tensor(np.flatnonzero(kinds == kind)), size) for kind, size in BATCH.items()]

    def loss() -> torch.Tensor:
        batch = torch.cat([pool[torch.randint(len(pool), (size,))] for pool, size in pools])
        noisy = profiles[batch] + INPUT_NOISE * torch.randn_like(profiles[batch])
        noisy *= torch.nn.functional.dropout(torch.ones(*noisy.shape[:2], 1), PROFILE_DROPOUT)
        scores = net(noisy, context[batch] + CONTEXT_NOISE * torch.randn(len(batch), CONTEXT))
        return torch.nn.functional.cross_entropy(scores, keys[batch])

    descend(net, loss, STEPS, LEARNING_RATE, WEIGHT_DECAY)
    return net.arrays()


def fit_key_net(profiles: np.ndarray, context: np.ndarray, keys: np.ndarray, kinds: np.ndarray) -> Arrays:
    """The mean of several nets' scores, as one wider net. Both inputs are standardised."""
    nets = [_train(*map(torch.tensor, (profiles, context, keys)), kinds) for _ in range(NETS)]
    return {
        **{name: np.hstack([net[name] for net in nets]) for name in ("hidden", "context", "hidden_bias")},
        **{name: np.mean([net[name] for net in nets], axis=0) for name in ("templates", "bias")},
        "modes": np.vstack([net["modes"] for net in nets]) / NETS,
    }
