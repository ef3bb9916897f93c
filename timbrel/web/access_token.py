"""The token that requests need on any address but loopback."""

import os
import re
import secrets
from contextlib import suppress
from pathlib import Path

from timbrel_indexer.code_pages import decode_text
from timbrel_indexer.errors import TimbrelError, reason_of

FILE_NAME = "token"
# What a URL, a header and a cookie all carry unchanged.
_FORM = re.compile(r"[A-Za-z0-9._~-]{16,200}")
_RANDOM_BYTES = 24
_MOST_FILE_BYTES = 4096


def token_of(home: Path) -> str:
    """The home's token, made on first use. Only the user can read its file."""
    path = home / FILE_NAME
    try:
        home.mkdir(parents=True, exist_ok=True)
        with open(os.open(path, os.O_RDWR | os.O_CREAT, 0o600), "r+b") as file:
            with suppress(PermissionError):  # some shares have no modes
                os.fchmod(file.fileno(), 0o600)
            token = decode_text(file.read(_MOST_FILE_BYTES)).strip()
            if not token:
                token = secrets.token_urlsafe(_RANDOM_BYTES)
                file.seek(0)
                file.truncate()
                file.write(token.encode() + b"\n")
    except OSError as error:
        raise TimbrelError(
            f"Cannot keep the token in {path}: {reason_of(error)}. Check its permissions.", code="bad_token"
        ) from error
    if not _FORM.fullmatch(token):
        raise TimbrelError(
            f"{path} must hold one token of 16 to 200 letters, digits or ._~-. Delete it to get a new one.",
            code="bad_token",
        )
    return token
