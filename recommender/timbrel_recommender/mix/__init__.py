"""Rendering tracks as one continuous file."""
