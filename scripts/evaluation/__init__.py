"""Scores the models beside their peers. `scripts/evaluate` is its command."""
