"""Requests to one media server. Each failure becomes one line that holds no secret."""

import json
import ssl
import threading
import time
from collections.abc import Iterator
from contextlib import contextmanager
from http import HTTPStatus
from typing import Any
from urllib.parse import quote_plus

import httpx

from timbrel_indexer.text import printable
from timbrel_recommender.links.server import LinkError, Login

# The first answer must come quickly. A page of a large library may take longer.
FIRST_ANSWER_SECONDS, ANSWER_SECONDS = 10.0, 60.0
_MOST_BYTES = 64 << 20
_MOST_REDIRECTS = 3
_LONGEST_QUOTE = 160


class HttpStatusError(LinkError):
    def __init__(self, message: str, status: int) -> None:
        refused = status in (
            HTTPStatus.BAD_REQUEST,
            HTTPStatus.FORBIDDEN,
            HTTPStatus.REQUEST_ENTITY_TOO_LARGE,
        )
        super().__init__(message, code="link_refused" if refused else None)
        self.status = status


class Transport:
    """It uses no proxy, and follows a redirect only within the scheme, host and port that were linked."""

    def __init__(self, url: str, login: Login, stop: threading.Event | None = None) -> None:
        self.url, self._login, self._stop = url, login, stop
        self._patience = FIRST_ANSWER_SECONDS
        self._client = httpx.Client(
            # Loading the authorities is slow, and plain HTTP never leads to HTTPS here.
            verify=ssl.create_default_context() if url.startswith("https:") else False,
            trust_env=False,
            # Navidrome keeps a player's settings by this header, so it holds no version.
            headers={"User-Agent": "timbrel", "Accept": "application/json"},
        )

    def close(self) -> None:
        self._client.close()

    def quoted(self, text: object) -> str:
        """Words from the server, which may repeat what it was sent."""
        words, password = str(text), self._login.password
        for secret in (password.encode().hex(), quote_plus(password), password, self._login.token):
            words = words.replace(secret, "***") if secret else words
        return printable(" ".join(words.split())[:_LONGEST_QUOTE]).rstrip(".")

    def refused_login(self) -> LinkError:
        return LinkError(
            f"{self.url} refuses the login of '{printable(self._login.user)}'. "
            "Check the user and password, and run `timbrel link add` again.",
            code="link_login",
        )

    def wrong_answer(self) -> LinkError:
        return LinkError(
            f"{self.url} answers with a web page or other data, and not as this kind of server does. "
            "Check the address and --kind, and that no login page stands in front of it."
        )

    @contextmanager
    def reading(self) -> Iterator[None]:
        """Surrounds code that takes an answer apart."""
        try:
            yield
        except (KeyError, TypeError, AttributeError, IndexError):
            raise self.wrong_answer() from None

    def request(self, method: str, path: str, **options: Any) -> Any:
        """The answer's JSON, or `None` for an empty one. `options` are those of httpx."""
        if self._stop is not None and self._stop.is_set():
            raise LinkError("timbrel is stopping.", code="link_stopped")
        try:
            body = self._body(method, httpx.URL(self.url + path), options)
        except (httpx.HTTPError, httpx.InvalidURL, UnicodeError) as error:
            raise LinkError(self._explanation(error)) from None
        self._patience = ANSWER_SECONDS
        try:
            return json.loads(body.decode("utf-8-sig", errors="replace")) if body else None
        except (ValueError, RecursionError):
            raise self.wrong_answer() from None

    def _body(self, method: str, url: httpx.URL, options: dict[str, Any]) -> bytes:
        deadline = time.monotonic() + self._patience
        for _ in range(_MOST_REDIRECTS + 1):
            with self._client.stream(method, url, timeout=self._patience, **options) as response:
                if response.has_redirect_location:
                    url = self._redirected(url, response.headers["location"])
                    continue
                if not response.is_success:
                    raise self._status_error(response.status_code)
                body = bytearray()
                for chunk in response.iter_bytes():
                    body += chunk
                    if time.monotonic() > deadline:
                        raise httpx.ReadTimeout("")
                    if len(body) > _MOST_BYTES:
                        raise LinkError(
                            f"{self.url} sent an answer past the limit of {_MOST_BYTES >> 20} MB."
                        )
                return bytes(body)
        raise LinkError(f"{self.url} redirects again and again. Check the proxy in front of it.")

    def _redirected(self, url: httpx.URL, location: str) -> httpx.URL:
        target = url.join(location)
        if (target.scheme, target.host, target.port) != (url.scheme, url.host, url.port):
            elsewhere = self.quoted(f"{target.scheme}://{target.netloc.decode()}")
            raise LinkError(
                f"{self.url} redirects to {elsewhere}, which gets no password. "
                "If that is your server, give that address to `timbrel link add`."
            )
        return target

    def _status_error(self, status: int) -> HttpStatusError:
        phrase = next((f" {known.phrase}" for known in HTTPStatus if known == status), "")
        if status >= HTTPStatus.INTERNAL_SERVER_ERROR:
            advice = "Check that the server is running, and read its log."
        elif status in (HTTPStatus.UNAUTHORIZED, HTTPStatus.FORBIDDEN):
            advice = "Check the user's rights, and that no proxy asks for a login of its own."
        else:
            advice = "Check the address and --kind."
        return HttpStatusError(f"{self.url} answers with HTTP {status}{phrase}. {advice}", status)

    def _explanation(self, error: Exception) -> str:
        if isinstance(error, httpx.TimeoutException):
            return f"{self.url} did not answer within {self._patience:g} s. Check that it is running."
        cause: BaseException = error
        while (deeper := cause.__cause__ or cause.__context__) and not isinstance(cause, OSError):
            cause = deeper
        if isinstance(cause, ssl.SSLCertVerificationError):
            return (
                f"The certificate of {self.url} is not trusted: {self.quoted(cause.verify_message)}. "
                "If you signed it yourself, name your authority's file in SSL_CERT_FILE."
            )
        if isinstance(cause, ssl.SSLError):
            return f"{self.url} does not speak HTTPS. Check the port, or use http://."
        reason = self.quoted(getattr(cause, "strerror", None) or error).lower() or "the connection broke"
        return f"Cannot reach {self.url}: {reason}. Check the address, and that the server is running."
