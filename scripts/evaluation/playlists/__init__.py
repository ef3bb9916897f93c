"""The figures of docs/playlists.md and docs/similar.md."""
