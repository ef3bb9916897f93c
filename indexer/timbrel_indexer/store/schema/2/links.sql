-- Media servers. Their passwords and their songs' ids are in the home's folder `links`, which no backup holds.
CREATE TABLE links (
    name_key VARCHAR NOT NULL,  -- the name without case and accents
    name VARCHAR NOT NULL,
    kind VARCHAR NOT NULL,
    url VARCHAR NOT NULL,
    user_name VARCHAR NOT NULL
);

-- A saved playlist on a media server, and how to tell it from the playlists that others made there.
CREATE TABLE pushed_playlists (
    link_key VARCHAR NOT NULL,
    name_key VARCHAR NOT NULL,
    kept BOOLEAN NOT NULL,  -- false once the saved playlist is removed
    remote_name VARCHAR,
    remote_id VARCHAR,  -- NULL until the server has confirmed it
    created VARCHAR,  -- as the server states it
    digest VARCHAR  -- of the song ids that were last sent
);
