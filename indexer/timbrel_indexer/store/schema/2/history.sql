-- Times are seconds since 1970.

-- Each play or skip whose time is known.
CREATE TABLE plays (
    sound_id BIGINT NOT NULL,
    played_at BIGINT NOT NULL,
    skipped BOOLEAN NOT NULL,
    source VARCHAR NOT NULL
);

-- What media servers count. The rows with the source '' add up `plays`, so that queries need not.
CREATE TABLE play_counts (
    sound_id BIGINT NOT NULL,
    source VARCHAR NOT NULL,
    plays BIGINT NOT NULL,
    last_played_at BIGINT,
    starred BOOLEAN NOT NULL,
    rating TINYINT  -- 1 to 5
);

-- What is never recommended: a value of `--exclude`, or the recording of a sound.
CREATE TABLE blocks (
    what BLOB,  -- the value, or the playlist file that named the sound
    sound_id BIGINT
);

-- When the first copy of the sound's recording arrived.
ALTER TABLE sounds ADD COLUMN added_at BIGINT;
UPDATE sounds SET added_at = earliest FROM (
    SELECT recording, least(greatest(min(mtime_ns) // 1000000000, 0), epoch_ms(now()) // 1000) AS earliest
    FROM tracks t JOIN files f ON f.id = t.file_id JOIN sounds s ON s.id = t.sound_id GROUP BY recording
) arrivals WHERE sounds.recording = arrivals.recording;

-- Until its first scan is complete, a folder's files count as added at their mtime.
ALTER TABLE folders ADD COLUMN scanned BOOLEAN DEFAULT false;
UPDATE folders SET scanned = true;
