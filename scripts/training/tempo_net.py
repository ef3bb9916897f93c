"""The tempo net in torch. `timbrel_indexer.models.tempo` runs the same layers in numpy."""

import torch

from timbrel_indexer.features.tempo_axis import BINS_PER_OCTAVE, CANDIDATE_BPMS, CANDIDATES
from timbrel_indexer.models.tempo import CONTEXT, SHIFTS
from timbrel_indexer.models.weights import Arrays

MIXED, HIDDEN, SECOND = 10, 32, 16
_POSITIONS = 9
# Bins that are added at each end of the axis, so that every candidate has all its relatives.
_MARGIN = int(abs(SHIFTS).max())
_STARTS = [_MARGIN + CANDIDATES.start + int(shift) for shift in SHIFTS]


def _position_basis() -> torch.Tensor:
    """Overlapping bumps along the tempo axis, so that the net's preferences are smooth."""
    places = torch.linspace(0, _POSITIONS - 1, len(CANDIDATE_BPMS))
    return torch.exp(-0.7 * (places[:, None] - torch.arange(_POSITIONS)) ** 2)


class TempoNet(torch.nn.Module):
    def __init__(self, channels: int) -> None:
        super().__init__()
        shapes_and_gains = {
            "mix": ((channels, MIXED), 1),
            "relatives": ((len(SHIFTS) * MIXED, HIDDEN), 1),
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

    def forward(self, views: torch.Tensor, context: torch.Tensor) -> torch.Tensor:
        """From (examples, bins, channels) to the scores of the candidates, and then that of no pulse."""
        net, pad = self._layers, torch.nn.functional.pad
        mixed = pad(views @ net["mix"], (0, 0, _MARGIN, _MARGIN))
        seen = torch.cat([mixed[:, start : start + len(CANDIDATE_BPMS)] for start in _STARTS], dim=2)
        context = context[:, None]
        hidden = torch.relu(
            seen @ net["relatives"] + self._basis @ net["position"] + context @ net["context"]
        )
        strongest = hidden.amax(dim=1, keepdim=True)
        second = (
            hidden @ net["local"]
            + pad(hidden[:, BINS_PER_OCTAVE:] @ net["double"], (0, 0, 0, BINS_PER_OCTAVE))
            + pad(hidden[:, :-BINS_PER_OCTAVE] @ net["half"], (0, 0, BINS_PER_OCTAVE, 0))
            + (strongest @ net["global"] + net["bias"])
        )
        no_pulse = strongest @ net["no_pulse"] + context @ net["no_pulse_context"] + net["no_pulse_bias"]
        return torch.cat([torch.relu(second) @ net["score"], no_pulse], dim=1)[..., 0]

    def arrays(self) -> Arrays:
        arrays = {name: layer.detach().numpy() for name, layer in self._layers.items()}
        return {**arrays, "position": self._basis.numpy() @ arrays["position"]}
