"""Measures `duplicates` and `identify` on real music, beside audfprint and Chromaprint."""
