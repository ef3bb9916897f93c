-- The sound of each track that a saved playlist holds, is seeded by or is limited to.
-- When the track is gone, a copy of this sound's recording takes its place.
CREATE TABLE saved_sounds (
    name_key VARCHAR NOT NULL,
    track_id BIGINT NOT NULL,
    sound_id BIGINT NOT NULL
);

-- The query is read by pattern, because DuckDB's JSON refuses the escapes of paths that are not UTF-8.
INSERT INTO saved_sounds
SELECT DISTINCT named.name_key, track_id, sound_id
FROM (
    SELECT name_key, unnest(track_ids) AS track_id FROM saved_playlists
    UNION ALL
    SELECT name_key, try_cast(unnest(regexp_extract_all(numbers, '[0-9]+')) AS BIGINT)
    FROM (
        SELECT name_key, unnest(regexp_extract_all(query, '"(?:like|ids)": \[([0-9, ]*)\]', 1)) AS numbers
        FROM saved_playlists
    )
) named JOIN tracks ON tracks.id = track_id;
