"""Selecting tracks from the `library` view."""
