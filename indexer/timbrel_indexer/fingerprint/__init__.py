"""Fingerprints: computing, comparing and indexing them, and searching for copies and clips."""
