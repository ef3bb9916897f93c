"""Beats, bars and cues: a second pass over the audio, made when a command needs them."""
