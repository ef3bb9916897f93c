"""Media servers: talking to them, matching their songs to tracks, and keeping playlists on them."""
