"""Write samples to real files, through real encoders."""

from pathlib import Path

import av
import numpy as np
import soxr

CODECS = {
    ".aiff": "pcm_s16be",
    ".flac": "flac",
    ".m4a": "aac",
    ".mp3": "libmp3lame",
    ".ogg": "vorbis",
    ".opus": "libopus",
    ".wav": "pcm_s16le",
    ".wma": "wmav2",
    ".wv": "wavpack",
}
LAYOUTS = {1: "mono", 2: "stereo", 6: "5.1", 8: "7.1"}


def write_audio(path, samples, rate, *, codec=None, bit_rate=None, out_rate=None, channels=None, tags=None):
    """`samples` is mono or (channels, samples). `tags` are FFmpeg's names: title, artist, album, genre."""
    path = Path(path)
    path.parent.mkdir(parents=True, exist_ok=True)
    codec = codec or CODECS[path.suffix.lower()]
    samples = np.atleast_2d(np.asarray(samples, np.float32))
    channels = channels or (2 if codec == "vorbis" else len(samples))
    if len(samples) != channels:
        samples = np.tile(samples.mean(axis=0), (channels, 1))
    out_rate = out_rate or (48000 if codec == "libopus" else rate)
    packed = np.ascontiguousarray(samples.T)
    if out_rate != rate:
        packed = soxr.resample(packed, rate, out_rate)
    with av.open(str(path), "w") as container:
        container.metadata.update(tags or {})
        options = {"strict": "experimental"}
        stream = container.add_stream(codec, rate=out_rate, layout=LAYOUTS[channels], options=options)
        if bit_rate or codec == "wmav2":
            stream.codec_context.bit_rate = bit_rate or 128_000
        for first in range(0, len(packed), 1 << 16):
            block = packed[first : first + (1 << 16)].reshape(1, -1)
            frame = av.AudioFrame.from_ndarray(block, format="flt", layout=LAYOUTS[channels])
            frame.sample_rate, frame.pts = out_rate, first
            container.mux(stream.encode(frame))
        container.mux(stream.encode(None))
    return path
