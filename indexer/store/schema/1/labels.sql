-- What the user taught: this sound is an example of this label.
CREATE TABLE labels (
    sound_id BIGINT NOT NULL,
    label VARCHAR NOT NULL,  -- as it was first spelled
    label_key VARCHAR NOT NULL  -- without case and accents
);
