-- For some of the latest commits, the files whose rows of the `library` view they changed.
CREATE TABLE library_changes (
    stamp BIGINT NOT NULL,
    file_ids BIGINT[]
);
