"""Ask one peer about some files: `python ask_peer.py QUESTION < paths.json > answers.json`.

It runs under the peers' own Python, so it imports nothing of timbrel. Every peer has its default settings.
"""

import json
import sys

import numpy as np


def essentia_percival_tempo(paths):
    import essentia.standard as essentia

    return [float(essentia.PercivalBpmEstimator()(essentia.MonoLoader(filename=path)())) for path in paths]


def essentia_key(paths):
    import essentia.standard as essentia

    return [" ".join(essentia.KeyExtractor()(essentia.MonoLoader(filename=path)())[:2]) for path in paths]


def librosa_tempo(paths):
    import librosa

    return [float(librosa.feature.tempo(y=librosa.load(path)[0])[0]) for path in paths]


def librosa_key(paths):
    """librosa has no key finder: this is the usual recipe, its chroma against Krumhansl's profiles."""
    import librosa

    profiles = {
        "major": [6.35, 2.23, 3.48, 2.33, 4.38, 4.09, 2.52, 5.19, 2.39, 3.66, 2.29, 2.88],
        "minor": [6.33, 2.68, 3.52, 5.38, 2.60, 3.53, 2.54, 4.75, 3.98, 2.69, 3.34, 3.17],
    }
    tonics = ["C", "Db", "D", "Eb", "E", "F", "F#", "G", "Ab", "A", "Bb", "B"]
    keys = {
        f"{tonic} {mode}": np.roll(profile, steps)
        for mode, profile in profiles.items()
        for steps, tonic in enumerate(tonics)
    }
    answers = []
    for path in paths:
        chroma = librosa.feature.chroma_stft(y=librosa.load(path)[0], n_fft=8192, hop_length=4096)
        fits = np.corrcoef(chroma.mean(axis=1), list(keys.values()))[0, 1:]
        answers.append(list(keys)[fits.argmax()])
    return answers


def librosa_beats(paths):
    """Beats, and `None` for the downbeats that it does not find."""
    import librosa

    return [
        [librosa.beat.beat_track(y=librosa.load(path)[0], units="time")[1].tolist(), None] for path in paths
    ]


def madmom_beats(paths):
    """Beats and downbeats, by its joint recurrent nets and their decoder."""
    import collections.abc

    collections.MutableSequence = collections.abc.MutableSequence  # its name before Python 3.10
    from madmom.features.downbeats import DBNDownBeatTrackingProcessor, RNNDownBeatProcessor

    nets, decoder = RNNDownBeatProcessor(), DBNDownBeatTrackingProcessor(beats_per_bar=[3, 4], fps=100)
    found = (decoder(nets(path)) for path in paths)
    return [[beats[:, 0].tolist(), beats[beats[:, 1] == 1, 0].tolist()] for beats in found]


def bliss_distances(paths):
    from bliss_audio import Song

    rows = np.array([Song(path).analysis for path in paths])
    return [np.linalg.norm(rows - row, axis=1).tolist() for row in rows]


def musly_distances(paths):
    import essentia.standard as essentia
    from pymusly import MuslyJukebox

    jukebox = MuslyJukebox(method="timbre")
    sounds = (essentia.MonoLoader(filename=path, sampleRate=22050, resampleQuality=2)() for path in paths)
    tracks = [jukebox.track_from_audiodata(samples.tolist()) for samples in sounds]
    jukebox.set_style(tracks)
    numbered = list(zip(jukebox.add_tracks(tracks), tracks, strict=True))
    return [jukebox.compute_similarity(seed, numbered) for seed in numbered]


QUESTIONS = {
    question.__name__: question
    for question in (
        essentia_percival_tempo,
        essentia_key,
        librosa_tempo,
        librosa_key,
        librosa_beats,
        madmom_beats,
        bliss_distances,
        musly_distances,
    )
}

if __name__ == "__main__":
    json.dump(QUESTIONS[sys.argv[1]](json.load(sys.stdin)), sys.stdout)
