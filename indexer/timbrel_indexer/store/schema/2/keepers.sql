-- The copy that the user chose to keep. Among the copies of a recording, the newest choice holds.
CREATE TABLE keepers (
    hash VARCHAR NOT NULL,  -- as in `sounds`; unlike an id, it outlasts a purge and a new scan
    track_id BIGINT NOT NULL,  -- tells apart files with the same audio
    serial BIGINT NOT NULL
);
