"""Rebuilds the music and labels that the models are trained and measured on. See docs/data.md."""
