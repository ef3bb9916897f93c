-- The labels of one group compete for a track. Those without a row are in the default group.
CREATE TABLE label_groups (
    label_key VARCHAR NOT NULL,
    name VARCHAR NOT NULL  -- without case and accents
);
