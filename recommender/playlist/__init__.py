"""Playlists: `shortlist` finds the tracks that fit, `sequence` chooses among them by the costs of `orders`."""
