-- The user's verdict on a hit of `similar`. The newest for two recordings holds.
CREATE TABLE feedback (
    seed_sound_id BIGINT NOT NULL,
    hit_sound_id BIGINT NOT NULL,
    serial BIGINT NOT NULL,
    good BOOLEAN NOT NULL
);

CREATE TABLE saved_playlists (
    name_key VARCHAR NOT NULL,  -- the name without case and accents
    name VARCHAR NOT NULL,
    query VARCHAR,  -- JSON; NULL for a list that the user put in order
    destination VARCHAR,  -- JSON: the file that is kept up to date, its format and its style of paths
    track_ids BIGINT[] NOT NULL,
    last_track_id BIGINT NOT NULL  -- tracks with a higher id are new to this playlist
);
