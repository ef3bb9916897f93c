"""The guards, tried on the test's own server with the headers that a browser would send."""

import stat
import tempfile

import httpx
import pytest

from timbrel import Library
from timbrel.web import server, sizes
from timbrel.web.access_token import token_of
from timbrel.web.guard import is_loopback
from timbrel_indexer.errors import TimbrelError


@pytest.fixture
def library(home):
    """The guards answer before any route does, so it needs no music."""
    return Library(home)


@pytest.fixture
def locked(library):
    with (
        server.running(library, host="127.0.0.1", port=0, require_token=True) as address,
        httpx.Client(base_url=address.url, trust_env=False) as client,
    ):
        yield client, address.token


def code_of(response):
    return response.json()["error"]["code"] if response.is_error else None


def test_only_loopback_names_are_answered(api, url):
    for host in ("localhost:9000", "LOCALHOST", "127.0.0.1", "[::1]:80"):
        assert api.get("/status", headers={"Host": host}).status_code == 200
    for host in ("other.test", "localhost.other.test", "127.0.0.1.other.test", "localhost@other.test", ""):
        for path in (f"{url}/", f"{url}/api/v1/status", f"{url}/static/icon.svg"):
            assert code_of(api.get(path, headers={"Host": host})) == "bad_host"


def test_other_sites_can_neither_read_nor_change(api, url):
    assert api.get("/status", headers={"Origin": url, "Sec-Fetch-Site": "same-origin"}).status_code == 200
    for headers in (
        {"Origin": "https://other.test"},
        {"Origin": "null"},
        {"Origin": "http://127.0.0.1:1"},
        {"Origin": f"{url}.other.test"},
        {"Sec-Fetch-Site": "cross-site", "Sec-Fetch-Dest": "audio"},
        {"Sec-Fetch-Site": "same-site", "Sec-Fetch-Dest": "document"},
    ):
        for method, path in [("GET", "/tracks/1/audio"), ("PATCH", "/tracks/1"), ("OPTIONS", "/tracks")]:
            response = api.request(method, path, headers=headers)
            assert (response.status_code, code_of(response)) == (403, "bad_origin")
            assert "access-control-allow-origin" not in response.headers


def test_link_from_another_site_opens_the_page_but_a_frame_does_not(api, url):
    def opened_as(destination):
        return api.get(url, headers={"Sec-Fetch-Site": "cross-site", "Sec-Fetch-Dest": destination})

    assert (opened_as("document").status_code, opened_as("iframe").status_code) == (200, 403)


def test_every_answer_carries_the_strict_policy(api, url):
    for path in ("/", "/static/js/app.js", "/api/v1/status", "/missing"):
        headers = api.get(url + path).headers
        assert "default-src 'none'" in headers["content-security-policy"]
        assert "unsafe" not in headers["content-security-policy"]
        assert headers["cross-origin-resource-policy"] == "same-origin"
        assert headers["x-content-type-options"] == "nosniff"


def test_no_request_can_name_a_file(api, url, tmp_path):
    named = tmp_path / "list.m3u"
    named.write_text("private.mp3\n")
    for name in ("from", "from_file", "From-File", "exclude"):
        for path in ("/tracks", "/playlist", "/stats", "/duplicates"):
            response = api.get(path, params={name: str(named)})
            assert (response.status_code, "private" in response.text) == (400, False)
    assert api.put("/saved/x", json={"tracks": [], "file": str(tmp_path / "out.m3u")}).status_code == 400
    assert api.get("/duplicates", params={"move_to": str(tmp_path), "apply": True}).status_code == 400
    assert api.get(f"{url}/static/%2e%2e/app.py").status_code == 404


def test_upload_past_the_limit_is_refused_and_not_kept(api, monkeypatch, tmp_path):
    (uploads := tmp_path / "uploads").mkdir()
    monkeypatch.setattr(tempfile, "tempdir", str(uploads))
    monkeypatch.setattr(sizes, "UPLOAD_MEGABYTES", 2)
    chunks = [bytes(100_000)] * 21
    for body in (b"".join(chunks), iter(chunks)):
        response = api.post("/identify", content=body)
        assert (response.status_code, code_of(response)) == (413, "too_large")
        assert "2 MB" in response.text
    assert code_of(api.patch("/tracks/1", content=iter(chunks[:11]))) == "too_large"
    assert list(uploads.iterdir()) == []


def test_token_opens_the_api_as_a_header_or_in_the_address(locked):
    client, token = locked
    for wrong in ({}, {"Authorization": f"Bearer {token[:-1]}"}, {"Authorization": "Bearer é".encode()}):
        for path in ("/api/v1/status", "/api/v1/openapi.json", "/api/v1/tracks/1/audio", "/"):
            assert client.get(path, headers=wrong).status_code == 401
    right = {"Authorization": f"Bearer {token}"}
    assert client.get("/api/v1/status", headers=right | {"Host": "nas.test"}).status_code == 200
    assert client.get("/api/v1/tracks", params={"token": token}).status_code == 200
    assert client.get("/api/v1/status", headers=right | {"Origin": "https://other.test"}).status_code == 403


def test_printed_address_trades_the_token_for_a_cookie(locked):
    client, token = locked
    assert "set-cookie" not in client.get("/?token=wrong").headers
    response = client.get(f"/?token={token}")
    assert response.headers["location"] == "/"
    assert {"HttpOnly", "SameSite=strict"} <= set(response.headers["set-cookie"].split("; "))
    assert client.get("/api/v1/status").status_code == 200


def test_health_needs_no_token_and_tells_nothing(locked):
    assert locked[0].get("/api/v1/health").json() == {"ok": True}


def test_address_that_is_not_loopback_takes_the_token_unasked(library, monkeypatch):
    assert not any(map(is_loopback, ("0.0.0.0", "::", "192.0.2.1", "nas")))
    # The socket stays on loopback; only the verdict on its address changes.
    monkeypatch.setattr(server, "is_loopback", lambda _: False)
    with server.running(library, host="127.0.0.1", port=0) as address:
        assert address.token == token_of(library.home)
        assert httpx.get(f"{address.url}/api/v1/status", trust_env=False).status_code == 401


def test_token_is_private_and_may_be_the_users_own(home):
    made = token_of(home)
    assert (token_of(home), stat.S_IMODE((home / "token").stat().st_mode)) == (made, 0o600)
    (home / "token").write_bytes(b"\xef\xbb\xbfa-token-of-my-own-choice \r\n")
    assert token_of(home) == "a-token-of-my-own-choice"
    (home / "token").write_text("short")
    with pytest.raises(TimbrelError, match="Delete it"):
        token_of(home)
