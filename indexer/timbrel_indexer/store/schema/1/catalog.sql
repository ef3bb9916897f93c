-- One row. Ids come from its counters, so that none is ever used twice.
-- Every format must keep the first four columns: they are how an older release knows to stay out.
CREATE TABLE meta (
    format INTEGER NOT NULL,
    catalog_id VARCHAR NOT NULL,  -- ties the derived indexes to this catalog
    stamp BIGINT NOT NULL,  -- rises with every commit
    models INTEGER NOT NULL,  -- the version that `descriptions` and searches are on
    last_folder_id BIGINT NOT NULL DEFAULT 0,
    last_file_id BIGINT NOT NULL DEFAULT 0,
    last_sound_id BIGINT NOT NULL DEFAULT 0,
    last_track_id BIGINT NOT NULL DEFAULT 0,
    last_vector_id BIGINT NOT NULL DEFAULT 0
);

CREATE TABLE folders (
    id BIGINT NOT NULL,
    path BLOB NOT NULL,
    followed BOOLEAN NOT NULL,
    ignore VARCHAR[]  -- NULL: the patterns of config.toml
);

CREATE TABLE files (
    id BIGINT NOT NULL,
    folder_id BIGINT NOT NULL,
    path BLOB NOT NULL,  -- absolute; a missing file may share it with the one that took its place
    name_key VARCHAR NOT NULL,
    -- 'present', 'missing', 'failed', 'postponed' (failed for a reason that may pass),
    -- or 'link' (another name of a present file)
    state VARCHAR NOT NULL,
    failure VARCHAR,
    size BIGINT NOT NULL,
    mtime_ns BIGINT NOT NULL,
    ctime_ns BIGINT NOT NULL,
    inode BIGINT NOT NULL,
    cue_stamp BIGINT NOT NULL  -- a hash of the cue sheets beside it, 0 for none
);

CREATE TABLE sounds (
    id BIGINT NOT NULL,
    hash VARCHAR NOT NULL,
    opening BIGINT NOT NULL,  -- a hash of the file's first packets
    duration DOUBLE NOT NULL,
    codec VARCHAR NOT NULL,
    sample_rate INTEGER NOT NULL,
    channels INTEGER NOT NULL,
    bitrate INTEGER,
    lossless BOOLEAN NOT NULL,
    level_dba DOUBLE,
    bandwidth_hz DOUBLE,
    recording BIGINT NOT NULL  -- shared by sounds verified as one recording; a label, never a key
);

CREATE TABLE tracks (
    id BIGINT NOT NULL,
    file_id BIGINT NOT NULL,
    sound_id BIGINT NOT NULL,
    start DOUBLE,
    "end" DOUBLE,
    title VARCHAR,
    artist VARCHAR,
    album VARCHAR,
    album_artist VARCHAR,
    disc_number INTEGER,
    track_number INTEGER,
    year INTEGER,
    genres VARCHAR[] NOT NULL,
    tag_bpm DOUBLE,
    tag_key TINYINT,
    -- The texts again, without case and accents.
    title_key VARCHAR,
    artist_key VARCHAR,
    album_key VARCHAR,
    album_artist_key VARCHAR,
    genre_keys VARCHAR[] NOT NULL
);

-- A row for each sound at version `meta.models`, and during an upgrade one at the next.
CREATE TABLE descriptions (
    sound_id BIGINT NOT NULL,
    models INTEGER NOT NULL,
    bpm DOUBLE,
    bpm_confidence DOUBLE,
    steadiness DOUBLE,
    key TINYINT,  -- 0-11 C to B major, 12-23 C to B minor
    key_confidence DOUBLE,
    energy DOUBLE,
    valence DOUBLE
);

-- Big values stay out of the tables that queries scan.
CREATE TABLE vectors (
    id BIGINT NOT NULL,
    sound_id BIGINT NOT NULL,
    models INTEGER NOT NULL,
    data BLOB NOT NULL USING COMPRESSION uncompressed  -- little-endian float32
);

CREATE TABLE measurements (
    sound_id BIGINT NOT NULL,
    version INTEGER NOT NULL,
    data BLOB NOT NULL USING COMPRESSION uncompressed
);

CREATE TABLE fingerprints (
    sound_id BIGINT NOT NULL,
    version INTEGER NOT NULL,
    data BLOB NOT NULL USING COMPRESSION uncompressed
);

-- For each field, the newest value among the sounds of a recording holds.
CREATE TABLE corrections (
    sound_id BIGINT NOT NULL,
    serial BIGINT NOT NULL,
    bpm DOUBLE,
    key TINYINT,
    mood VARCHAR
);
