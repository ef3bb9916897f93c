import tracemalloc
from pathlib import Path

import numpy as np
import pytest

from timbrel_indexer.beats import evidence
from timbrel_indexer.beats.evidence import ATTACK_RATE, LEVEL_RATE, BeatEvidence, gather_evidence
from timbrel_indexer.beats.grid import decode_grid
from timbrel_indexer.beats.inputs import STEPS_PER_BEAT
from timbrel_indexer.beats.net import load_beat_net
from timbrel_indexer.features.spectra import RATE

TIME = np.arange(RATE // 4) / RATE
NOISE = np.random.default_rng(0).standard_normal(len(TIME))
KICK = 0.5 * np.sin(2 * np.pi * (55 * TIME + 2 * (1 - np.exp(-40 * TIME)))) * np.exp(-20 * TIME)
SNARE = 0.2 * NOISE * np.exp(-25 * TIME)
HAT = 0.05 * np.diff(NOISE, prepend=0) * np.exp(-90 * TIME)


def chord(root, seconds):
    time = np.arange(int(seconds * RATE)) / RATE
    notes = 440 * 2 ** ((root + np.array([-24, 0, 4, 7]) - 69) / 12)
    return 0.06 * np.sin(2 * np.pi * notes[:, None] * time).sum(axis=0) * np.exp(-time)


def band(beats, *, meter=4, pickup=0, thin=()):
    """Drums on `beats`, and a new chord in each bar. The `thin` bars have only a hi-hat and a quiet chord."""
    samples = np.zeros(int((beats[-1] + 3) * RATE), np.float32)
    for number, (beat, length) in enumerate(zip(beats, np.gradient(beats), strict=True)):
        bar, place = divmod(number - pickup, meter)
        sounds = [(beat, HAT), (beat + length / 2, HAT / 2)]
        if bar not in thin:
            sounds.append((beat, KICK if place in (0, 2 * (meter == 4)) else SNARE))
        if place == 0:
            sounds.append((beat, chord(60 + [0, 5, 2, 7][bar % 4], meter * length) / (1 + 3 * (bar in thin))))
        for start, sound in sounds:
            part = samples[round(start * RATE) :][: len(sound)]
            part += sound[: len(part)]
    return samples[: int((beats[-1] + 0.9 * length) * RATE)]


def grid_of(samples, bpm, block=30_000):
    blocks = (samples[at : at + block].astype(np.float32) for at in range(0, len(samples), block))
    return decode_grid(gather_evidence(blocks, bpm, load_beat_net()), Path("song"))


@pytest.mark.parametrize(("bpm", "lead_in", "seconds"), [(93.37, 0, 135), (128, 1.234, 70), (174, 0.05, 70)])
def test_machine_made_music_gets_one_exact_grid(bpm, lead_in, seconds):
    beats = np.arange(lead_in, seconds, 60 / bpm)
    grid = grid_of(band(beats), round(bpm * 1.01))
    assert (grid.steady, grid.meter) == (True, 4)
    assert grid.bpm == pytest.approx(bpm, abs=0.005)
    assert grid.beats == pytest.approx(beats, abs=0.005)
    assert grid.downbeats == grid.beats[::4]


def test_the_grid_follows_music_that_speeds_up_and_slows_down():
    beats = 0.3 + np.cumsum(0.55 * (1 + 0.06 * np.sin(np.arange(72) / 8)))
    grid = grid_of(band(beats), 109)
    assert not grid.steady
    assert grid.beats == pytest.approx(beats, abs=0.03)


def heard(beats, attacks, chance=0.95):
    """The evidence of a net that marks `beats`, at 120 BPM, in a sound whose notes start at `attacks`."""
    seconds = beats[-1] + 0.4
    steps, rises = np.arange(0, seconds, 0.5 / STEPS_PER_BEAT), np.full(int(seconds * ATTACK_RATE), 0.05)
    distances = np.abs(steps[:, None] - beats).min(axis=1)
    chances = 0.001 + chance * np.exp(-0.5 * (distances / 0.022) ** 2)
    rises[np.round(attacks * ATTACK_RATE).astype(int)] = 2
    logits = np.column_stack([np.log(chances / (1 - chances)), 0 * steps])
    return BeatEvidence(120, seconds, logits, rises, np.ones((int(seconds * LEVEL_RATE), 8)))


def test_a_soft_passage_that_the_net_hears_late_leaves_a_long_track_steady():
    beats = np.arange(0.25, 120, 0.5)
    grid = decode_grid(heard(beats + 0.035 * ((beats > 40) & (beats < 65)), beats), Path("song"))
    assert grid.steady
    assert grid.beats == pytest.approx(beats, abs=0.005)


@pytest.mark.parametrize(
    "ending", [[0.55] * 35, [0.497] * 60, [0.62, *[0.5] * 50]], ids=["slow", "drift", "jump"]
)
def test_a_track_that_leaves_its_grid_near_the_end_is_followed(ending):
    beats = np.cumsum([*[0.5] * 205, *ending])
    grid = decode_grid(heard(beats, beats), Path("song"))
    assert not grid.steady
    assert grid.beats[-20:] == pytest.approx(beats[-20:], abs=0.02)


def test_a_steady_grid_goes_where_the_notes_start_if_the_net_is_a_sixteenth_late():
    beats = np.arange(0.25, 15, 0.5)
    grid = decode_grid(heard(beats + 0.115, beats[::2], chance=0.4), Path("song"))
    assert grid.beats == pytest.approx(beats, abs=0.005)


@pytest.mark.parametrize(("meter", "pickup"), [(3, 1), (4, 3)])
def test_bars_start_where_the_chords_change(meter, pickup):
    beats = np.arange(0.2, 25, 0.5)
    grid = grid_of(band(beats, meter=meter, pickup=pickup), 120)
    assert grid.meter == meter
    assert grid.downbeats == pytest.approx(beats[pickup::meter], abs=0.01)


@pytest.mark.parametrize("bpm", [70, 280])
def test_the_grid_takes_the_octave_of_the_tempo_that_it_is_given(bpm):
    beats = np.arange(0, 25, 60 / 140)
    grid = grid_of(band(beats), bpm)
    assert grid.bpm == pytest.approx(bpm, abs=0.05)
    assert grid.beats[:20] == pytest.approx(np.arange(20) * 60 / bpm, abs=0.01)


@pytest.mark.parametrize("bpm", [90, 100, 150])
def test_the_grid_keeps_to_the_tempo_that_it_is_given_even_if_another_is_heard(bpm):
    grid = grid_of(band(np.arange(0, 20, 0.5)), bpm)
    assert grid.bpm == pytest.approx(bpm, rel=0.05)
    assert grid.confidence < 0.5


def test_a_tempo_that_is_a_little_off_still_leads_to_the_exact_grid():
    grid = grid_of(band(np.arange(0, 20, 0.5)), 114)
    assert (grid.bpm, grid.steady) == (120, True)


def test_gain_and_block_size_do_not_change_the_grid():
    samples = band(np.arange(0.1, 70, 0.47))
    assert grid_of(samples / 30, 128, block=7777).beats == pytest.approx(
        grid_of(samples, 128).beats, abs=0.001
    )


def test_cues_mark_the_intro_a_break_and_the_outro():
    thin = [*range(8), *range(20, 28), *range(40, 48)]
    grid = grid_of(band(2 + 0.5 * np.arange(48 * 4), thin=thin), 120)
    assert [(cue.name, grid.downbeats.index(cue.time)) for cue in grid.cues] == [
        ("start", 0),
        ("intro_end", 8),
        ("change", 20),
        ("change", 28),
        ("outro", 40),
    ]
    assert grid.cues[0].time == pytest.approx(2, abs=0.005)
    assert len(grid.waveform) == 400
    assert np.mean(grid.waveform[:60]) < np.mean(grid.waveform[90:160]) / 2


def test_a_loop_that_never_changes_has_only_a_start():
    assert [cue.name for cue in grid_of(band(np.arange(0, 40, 0.5)), 120).cues] == ["start"]


@pytest.mark.parametrize(
    "samples",
    [
        np.zeros(0),
        np.ones(100),
        np.zeros(10 * RATE),
        np.random.default_rng(1).standard_normal(20 * RATE) / 10,
        np.sin(np.arange(20 * RATE) / 4),
        KICK,
    ],
    ids=["nothing", "a click", "silence", "noise", "a tone", "one drum"],
)
def test_sound_without_a_beat_gets_no_grid_whatever_its_tempo_tag_says(samples):
    grid = grid_of(samples, 120)
    assert (grid.bpm, grid.meter, grid.steady, grid.beats, grid.cues) == (None, None, False, (), ())


def test_a_long_track_is_never_held_in_memory(monkeypatch):
    monkeypatch.setattr(evidence, "_PASSAGE_SECONDS", 10)
    loop = band(np.arange(0, 8, 0.5))

    def peak(seconds):
        tracemalloc.start()
        gather_evidence((loop.copy() for _ in range(seconds // 8)), 120, load_beat_net())
        most = tracemalloc.get_traced_memory()[1]
        tracemalloc.stop()
        return most

    assert peak(104) - peak(40) < 64 * RATE * 4 / 10
