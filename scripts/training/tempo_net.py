"""The tempo net in torch. `timbrel_indexer.models.tempo` runs the same layers in numpy."""

import torch

from timbrel_indexer.features.tempo_axis import BINS_PER_OCTAVE, CANDIDATE_BPMS
from timbrel_indexer.models.tempo import CONTEXT, RELATIVES
from timbrel_indexer.models.weights import Arrays

MIXED, HIDDEN, SECOND = 10, 32, 16
_POSITIONS = 9


def _position_basis() -> torch.Tensor:
    """Overlapping bumps along the tempo axis, so that the net's preferences are smooth."""
    places = torch.linspace(0, _POSITIONS - 1, len(CANDIDATE_BPMS))
    return torch.exp(-0.7 * (places[:, None] - torch.arange(_POSITIONS)) ** 2)


class TempoNet(torch.nn.Module):
    def __init__(self, channels: int) -> None:
        super().__init__()
        shapes_and_gains = {
            "mix": ((channels, MIXED), 1),
            "relatives": ((RELATIVES.shape[1] * MIXED, HIDDEN), 1),
            "position": ((_POSITIONS, HIDDEN), 1),
            "context": ((CONTEXT, HIDDEN), 0.1),
            "local": ((HIDDEN, SECOND), 1),
            "double": ((HIDDEN, SECOND), 0.3),
            "half": ((HIDDEN, SECOND), 0.3),
            "global": ((HIDDEN, SECOND), 0.1),
            "bias": ((1, SECOND), 0.03),
            "score": ((SECOND, 1), 1),
            "no_pulse": ((HIDDEN, 1), 0.1),
            "no_pulse_context": ((CONTEXT, 1), 0.1),
            "no_pulse_bias": ((1, 1), 0),
        }
        self._basis = _position_basis()
        # A ParameterDict cannot have the keys "double" and "half", which name its own methods.
        self._layers = {
            name: torch.nn.Parameter(torch.randn(shape) * gain / shape[0] ** 0.5)
            for name, (shape, gain) in shapes_and_gains.items()
        }
        self._registered = torch.nn.ParameterList(self._layers.values())

    def forward(self, views: torch.Tensor, context: torch.Tensor, candidates: slice) -> torch.Tensor:
        """From (examples, bins, channels) to the scores of `candidates`, and then that of no pulse."""
        net, pad = self._layers, torch.nn.functional.pad
        relatives, octave = torch.tensor(RELATIVES[candidates]), BINS_PER_OCTAVE // candidates.step
        # With the bins as the first axis, picking and shifting them copies long runs of memory.
        mixed = pad((views @ net["mix"]).permute(1, 2, 0).flatten(1), (0, 0, 0, 1))
        seen = mixed.index_select(0, relatives.ravel()).view(len(relatives), -1, len(views)).transpose(1, 2)
        position = self._basis[candidates] @ net["position"]
        hidden = torch.relu(seen @ net["relatives"] + position[:, None] + context @ net["context"])
        strongest = hidden.max(dim=0).values
        second = (
            hidden @ net["local"]
            + pad(hidden[octave:] @ net["double"], (0, 0, 0, 0, 0, octave))
            + pad(hidden[:-octave] @ net["half"], (0, 0, 0, 0, octave, 0))
            + (strongest @ net["global"] + net["bias"])
        )
        no_pulse = strongest @ net["no_pulse"] + context @ net["no_pulse_context"] + net["no_pulse_bias"]
        return torch.cat([(torch.relu(second) @ net["score"])[..., 0].T, no_pulse], dim=1)

    def arrays(self) -> Arrays:
        arrays = {name: layer.detach().numpy() for name, layer in self._layers.items()}
        return {**arrays, "position": self._basis.numpy() @ arrays["position"]}
