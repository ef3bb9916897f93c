"""Finding the paths inside a folder as a range of bytes, in SQL."""


def path_bounds(folder: bytes) -> list[bytes]:
    """The paths inside `folder` are those from the first value up to, not including, the second."""
    stem = folder.rstrip(b"/")
    return [stem + b"/", stem + b"0"]  # "0" follows "/"


def files_in(table: str) -> str:
    """SQL for the present files at or below the paths in `table.value`, each with that `value`."""
    return (
        f"SELECT id, folder_id, value FROM files JOIN {table} ON path || '/'::BLOB >= value || '/'::BLOB "
        "AND path || '/'::BLOB < value || '0'::BLOB WHERE state = 'present'"
    )
