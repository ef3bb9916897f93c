"""Measures playlists, the reach of `similar`, and feedback."""
