"""Corrections of tempo, key and mood, for one track or for many."""
