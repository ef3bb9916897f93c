"""Synthetic music for tests. Use the first module that fits.

pop     short songs that differ from each other, written as files: for scans and commands
band    songs whose parts can be played alone, again or cut: for fingerprints, copies and clips
chords  tones, noise and plain tunes of known key and tempo: for features and models
drums   drum patterns of known tempo: for the tempo methods
styles  three styles that a classifier or a map can tell apart, and a library of them
"""
