"""The errors that users are meant to read: each names its cause and the next step."""


class TimbrelError(Exception):
    """Something that could not be done. `code` is stable and meant for programs."""

    code = "error"

    def __init__(self, message: str, *, code: str | None = None) -> None:
        super().__init__(message)
        if code is not None:
            self.code = code


class InvalidValueError(TimbrelError, ValueError):
    """A typed value or an argument that makes no sense, or is ambiguous."""

    code = "invalid_value"


class UnreadableFileError(TimbrelError):
    """A file that is missing, is not what its name says, or is past a limit."""

    code = "unreadable_file"


class UnknownTrackError(TimbrelError, LookupError):
    """No track has that id, path or words."""

    code = "unknown_track"


class AmbiguousTrackError(TimbrelError, LookupError):
    """The words fit several recordings; the message lists them."""

    code = "ambiguous_track"


class EmptyLibraryError(TimbrelError):
    """Nothing is indexed yet, or every folder is offline."""

    code = "empty_library"


class BusyError(TimbrelError):
    """Another scan or daemon works on this home."""

    code = "busy"


class CatalogError(TimbrelError):
    """The catalog cannot be opened or written: damaged, too new, or the disk is full."""

    code = "catalog"


class TimbrelWarning(UserWarning):
    """There is an answer, but it differs from what was asked for."""


def reason_of(error: Exception) -> str:
    """What went wrong, to follow a colon: no error number and no file name."""
    return error.strerror.lower() if isinstance(error, OSError) and error.strerror else str(error)
