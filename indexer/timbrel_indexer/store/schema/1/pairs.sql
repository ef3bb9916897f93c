-- Two sounds whose fingerprints were compared and agree. The columns are those of `Comparison`.
CREATE TABLE pairs (
    first_sound_id BIGINT NOT NULL,
    second_sound_id BIGINT NOT NULL,
    kind VARCHAR NOT NULL,  -- 'recording' or 'contained'
    "offset" DOUBLE NOT NULL,
    shared DOUBLE NOT NULL,
    first_extra DOUBLE NOT NULL,
    second_extra DOUBLE NOT NULL,
    error_rate DOUBLE NOT NULL,
    edited DOUBLE NOT NULL,
    edited_at DOUBLE,
    tone_db DOUBLE NOT NULL,
    dynamics_db DOUBLE NOT NULL,
    misfit_db DOUBLE NOT NULL
);
