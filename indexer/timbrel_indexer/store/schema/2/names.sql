-- `title`, `artist` and `album` hold tags only. Where one is missing, `artists` and the `_key` columns
-- hold what the file's path tells.
ALTER TABLE tracks ADD COLUMN artists VARCHAR[];
ALTER TABLE tracks ADD COLUMN artist_keys VARCHAR[];  -- `artists` in order, then other spellings of the credit
ALTER TABLE tracks ADD COLUMN folder_key VARCHAR;  -- the folders below the followed one; NULL if fully tagged
ALTER TABLE tracks ADD COLUMN original_year INTEGER;

-- The `code_page` setting that the files' tags were read with.
ALTER TABLE meta ADD COLUMN code_page VARCHAR;
