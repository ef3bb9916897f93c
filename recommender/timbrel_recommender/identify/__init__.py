"""Naming a track from a clip of it."""
