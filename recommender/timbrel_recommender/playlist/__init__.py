"""Playlists: `shortlist` finds the tracks that fit, `ordering` chooses among them, and `build` runs both."""
