-- What a published method made of a sound, kept so that the audio is decoded for it only once.
CREATE TABLE method_results (
    sound_id BIGINT NOT NULL,
    method VARCHAR NOT NULL,  -- with its version
    data BLOB NOT NULL USING COMPRESSION uncompressed
);
