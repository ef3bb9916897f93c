"""Decoding with libsndfile."""

from collections.abc import Iterator
from itertools import chain, islice
from typing import Any

import numpy as np

from timbrel_indexer.audio.decoder import BLOCK_SAMPLES, Decoder, Packets, Samples, Stream


class Libsndfile(Decoder):
    """For the files that FFmpeg refuses at the header. It gives no packets, so its samples are hashed."""

    def __init__(self, file: Any) -> None:
        self._file = file
        codec = "flac" if file.format == "FLAC" else file.subtype.lower()
        super().__init__(Stream(codec, file.samplerate, file.channels), 0)

    def _packets(self) -> Iterator[Packets]:
        try:
            while len(block := self._file.read(4096, dtype="float32", always_2d=True)):
                yield [block]
        except RuntimeError:  # damage: keep what played
            self._damaged = True

    def _decode(self, batches: Iterator[Packets]) -> Iterator[Samples]:
        packets = chain.from_iterable(batches)
        while batch := list(islice(packets, BLOCK_SAMPLES // 4096)):
            yield np.concatenate(batch).T
        self.audio_bytes = self._file.name.size
