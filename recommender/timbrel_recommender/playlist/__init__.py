"""Playlists: `shortlist` finds the tracks that fit, `sequence` chooses by the costs of `orders`."""
