"""Faults on purpose, and checks that nothing was lost."""
