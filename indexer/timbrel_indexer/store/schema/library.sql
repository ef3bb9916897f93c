-- One row for each present track of a followed folder, with the values that queries go by.
-- It is made anew in each process, so changing it needs no migration.
-- A new column of `tracks`, `sounds` or `descriptions` appears here by itself.
CREATE VIEW library WITH (defer_binding) AS
WITH corrected AS (
    SELECT
        s.recording,
        arg_max(c.bpm, c.serial) AS bpm,
        arg_max(c.key, c.serial) AS key,
        arg_max(c.mood, c.serial) AS mood
    FROM catalog.corrections c JOIN catalog.sounds s ON s.id = c.sound_id
    GROUP BY s.recording
), played AS (
    SELECT s.recording, sum(plays)::BIGINT AS plays, max(last_played_at) AS last_played_at
    FROM catalog.play_counts p JOIN catalog.sounds s ON s.id = p.sound_id
    GROUP BY s.recording
), described AS (
    -- The rules of `snapped` and `folded` in types/tempo_values.py. A folded tempo is snapped again below.
    SELECT
        *,
        if(abs(bpm - round(2 * bpm) / 2) < 0.055, round(2 * bpm) / 2, bpm) AS snapped,
        CASE
            WHEN snapped < getvariable('lowest_bpm')::DOUBLE
                THEN snapped * 2 ** ceil(log2(getvariable('lowest_bpm')::DOUBLE / snapped))
            WHEN snapped > getvariable('highest_bpm')::DOUBLE
                THEN round(snapped / 2 ** ceil(log2(snapped / getvariable('highest_bpm')::DOUBLE)), 2)
            ELSE snapped
        END AS folded
    FROM catalog.descriptions
), joined AS (
    SELECT
        t.* EXCLUDE (tag_bpm, tag_key), t.disc_number AS disc,
        f.folder_id, f.path, f.name_key, f.size, f.mtime_ns,
        s.* EXCLUDE (id, hash, opening),
        d.* EXCLUDE (sound_id, models, bpm, snapped, folded, key, energy, valence),
        if(abs(d.folded - round(2 * d.folded) / 2) < 0.055, round(2 * d.folded) / 2, d.folded) AS bpm_analyzed,
        d.key AS key_analyzed,
        CASE WHEN getvariable('ignore_tags') IS NULL THEN t.tag_bpm END AS bpm_tagged,
        CASE WHEN getvariable('ignore_tags') IS NULL THEN t.tag_key END AS key_tagged,
        c.bpm AS bpm_corrected, c.key AS key_corrected, c.mood AS mood_corrected,
        coalesce(p.plays, 0) AS plays, p.last_played_at,
        -- A corrected mood mirrors a value that lies on the wrong side of 0.5.
        CASE
            WHEN c.mood IS NULL OR (d.energy >= 0.5) = (c.mood = 'happy' OR c.mood = 'tense') THEN d.energy
            WHEN c.mood = 'happy' OR c.mood = 'tense' THEN greatest(round(1 - d.energy, 3), 0.6)
            ELSE least(round(1 - d.energy, 3), 0.4)
        END AS energy,
        CASE
            WHEN c.mood IS NULL OR (d.valence >= 0.5) = (c.mood = 'happy' OR c.mood = 'calm') THEN d.valence
            WHEN c.mood = 'happy' OR c.mood = 'calm' THEN greatest(round(1 - d.valence, 3), 0.6)
            ELSE least(round(1 - d.valence, 3), 0.4)
        END AS valence
    FROM catalog.tracks t
    JOIN catalog.files f ON f.id = t.file_id AND f.state = 'present'
    JOIN catalog.folders r ON r.id = f.folder_id AND r.followed
    JOIN catalog.sounds s ON s.id = t.sound_id
    JOIN described d ON d.sound_id = t.sound_id AND d.models = getvariable('models')
    LEFT JOIN corrected c ON c.recording = s.recording
    LEFT JOIN played p ON p.recording = s.recording
)
SELECT
    *,
    strftime(epoch_ms(1000 * added_at), '%Y-%m-%dT%H:%M:%SZ') AS added,
    strftime(epoch_ms(1000 * last_played_at), '%Y-%m-%dT%H:%M:%SZ') AS last_played,
    coalesce(bpm_corrected, bpm_tagged, bpm_analyzed) AS bpm,
    coalesce(key_corrected, key_tagged, key_analyzed) AS key
FROM joined;
