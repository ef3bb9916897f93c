"""Choosing tracks from a shortlist and putting them in order."""
