-- Each folder below a followed one, as the last walk saw it. This tells an empty mount point, which is another
-- folder than the one that held the music, from a folder whose files were deleted.
CREATE TABLE subfolders (
    path BLOB NOT NULL,
    kind VARCHAR NOT NULL,  -- 'folder', 'link', 'mount', or 'file' for a single file that is offline
    inode BIGINT,
    offline BOOLEAN NOT NULL
);

-- Tracks that a file had before its cue sheet came, went or changed. They get their ids back if they return.
CREATE TABLE retired_tracks (
    id BIGINT NOT NULL,
    file_id BIGINT NOT NULL,
    hash VARCHAR NOT NULL  -- as in `sounds`
);
