"""One of FFmpeg's audio filters, for blocks of shape (samples, channels)."""

from contextlib import suppress
from typing import Any

import av
import numpy as np

from timbrel_recommender.media.streaming import Samples


def audio_frame(block: Samples, rate: int, position: int, layout: str = "stereo") -> Any:
    frame = av.AudioFrame.from_ndarray(np.ascontiguousarray(block).reshape(1, -1), "flt", layout)
    frame.sample_rate, frame.pts = rate, position
    return frame


class AudioFilter:
    def __init__(self, name: str, options: str, rate: int, layout: str = "stereo") -> None:
        self._rate, self._layout, self._position = rate, layout, 0
        self._channels = av.AudioLayout(layout).nb_channels
        self._graph: Any = av.filter.Graph()
        source = self._graph.add_abuffer(format="flt", sample_rate=rate, layout=layout)
        self._filter = self._graph.add(name, options)
        floats, sink = self._graph.add("aformat", "flt"), self._graph.add("abuffersink")
        self._graph.link_nodes(source, self._filter, floats, sink).configure()

    def set(self, option: str, value: str) -> None:
        self._filter.process_command(option, value)

    def run(self, block: Samples | None) -> Samples:
        """The output that is ready after this block. `None` ends the input."""
        if block is None:
            self._graph.push(None)
        else:
            self._graph.push(audio_frame(block, self._rate, self._position, self._layout))
            self._position += len(block)
        parts = [np.zeros(0, np.float32)]
        with suppress(BlockingIOError, EOFError):
            while True:
                parts.append(self._graph.pull().to_ndarray()[0])
        return np.concatenate(parts).reshape(-1, self._channels)
