"""A media server's address, as people type it or paste it from the browser."""

import re
from urllib.parse import urlsplit

from timbrel_indexer import limits
from timbrel_indexer.errors import InvalidValueError

# The pages of Navidrome, Jellyfin and Airsonic, and Subsonic's API.
_PAGE = re.compile(r"/(app|web(/index\.html)?|rest(/\w+(\.view)?)?|index|login|\w+\.view)$")
# A name like this is reached over the internet, where the login must be encrypted.
_PUBLIC_NAME = re.compile(r".+\.(?!(?:local|lan|home|internal|arpa|localhost)$)[^\W\d]+")


def parse_address(typed: str) -> str:
    """No message quotes what was typed, because it may hold a password."""
    text = re.sub("[\u200b\ufeff]", "", str(typed)).strip().strip("<>\"'")
    has_scheme = "://" in text
    try:
        parts = urlsplit(text if has_scheme else f"//{text}")
        host, port = parts.hostname or "", parts.port
        host.encode("idna")
    except ValueError:
        host = ""
    if "@" in text.partition("?")[0]:
        raise InvalidValueError(
            "The address holds a user or a password. Leave them out: give --user, and the password "
            "at the prompt or with --password-stdin."
        )
    if (
        not host
        or parts.scheme not in ("", "http", "https")
        or len(text) > limits.TYPED_CHARACTERS
        or not text.isprintable()
        or " " in parts.netloc
    ):
        raise InvalidValueError("The address is not understood. Give one like http://nas:4533.")
    is_public = port in (443, 8920) or (port is None and _PUBLIC_NAME.fullmatch(host))
    scheme = parts.scheme or ("https" if is_public else "http")
    return f"{scheme}://{parts.netloc.lower()}{_PAGE.sub('', parts.path.rstrip('/'))}"
