"""Reads a playlist described in plain words into options, with a fixed vocabulary."""
