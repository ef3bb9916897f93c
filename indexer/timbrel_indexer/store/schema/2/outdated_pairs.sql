-- Pairs to compare again from their fingerprints. Format 1 could take a quiet passage for an edit.
CREATE TABLE outdated_pairs AS SELECT first_sound_id, second_sound_id FROM pairs WHERE edited > 0;
