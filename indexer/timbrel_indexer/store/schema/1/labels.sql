-- What the user taught: this sound is an example of this label.
CREATE TABLE labels (
    sound_id BIGINT NOT NULL,
    label VARCHAR NOT NULL,  -- as it was first spelled
    label_key VARCHAR NOT NULL  -- without case and accents
);

-- Examples taught from files outside the library. Once such audio is indexed, its sound stands for it.
CREATE TABLE outside_examples (
    id BIGINT NOT NULL,
    label VARCHAR NOT NULL,
    label_key VARCHAR NOT NULL,
    path BLOB NOT NULL,
    hash VARCHAR NOT NULL,  -- as in `sounds`
    version INTEGER NOT NULL,
    measurements BLOB NOT NULL USING COMPRESSION uncompressed
);
