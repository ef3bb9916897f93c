"""Copies of one recording: grouping them, choosing the one to keep, and moving the others away."""
