-- A saved query is chosen afresh 'daily' or 'weekly'. The time is in seconds since 1970.
ALTER TABLE saved_playlists ADD COLUMN renew VARCHAR;
ALTER TABLE saved_playlists ADD COLUMN renewed_at BIGINT;
