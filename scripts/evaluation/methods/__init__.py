"""Measures the published methods beside the defaults. `scripts/evaluate-methods` is its command."""
