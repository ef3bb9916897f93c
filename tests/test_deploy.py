import plistlib
import subprocess
import sys
from contextlib import contextmanager
from pathlib import Path

import httpx
import pytest

from tests.support.programs import needs
from tests.support.servers.nginx import free_port, nginx
from timbrel import Library
from timbrel.settings import find_home
from timbrel.web import server

DEPLOY = Path(__file__).parent.parent / "deploy"


def test_systemd_accepts_the_unit_without_a_remark(tmp_path):
    program = tmp_path / ".local/bin/timbrel"
    program.parent.mkdir(parents=True)
    program.symlink_to(sys.executable)
    command = [needs("systemd-analyze"), "--user", "verify", DEPLOY / "timbrel.service"]
    environment = {"HOME": tmp_path, "XDG_RUNTIME_DIR": tmp_path}
    result = subprocess.run(command, env=environment, capture_output=True, text=True)
    assert result.returncode == 0, result.stderr
    assert "timbrel.service" not in result.stderr


def test_launchd_agent_runs_the_daemon_and_logs_to_the_users_logs(tmp_path):
    agent = plistlib.loads((DEPLOY / "org.timbrel.watch.plist").read_bytes())
    for folder in (".local/bin", "Library/Logs"):
        (tmp_path / folder).mkdir(parents=True)
    (tmp_path / ".local/bin/timbrel").symlink_to(Path(sys.executable).with_name("timbrel"))
    subprocess.run(agent["ProgramArguments"], env={"HOME": tmp_path})
    assert "No folder is followed yet" in (tmp_path / "Library/Logs/timbrel.log").read_text()


@pytest.mark.parametrize("variable", ["XDG_DATA_HOME", "TIMBREL_HOME", "UNRELATED"])
def test_the_installed_unit_has_the_home_of_the_command_line(tmp_path, monkeypatch, variable):
    for name in ("TIMBREL_HOME", "XDG_DATA_HOME", "XDG_CONFIG_HOME"):
        monkeypatch.delenv(name, raising=False)
    monkeypatch.setenv("HOME", str(tmp_path))
    monkeypatch.setenv(variable, str(tmp_path / "100% my data"))
    subprocess.run([DEPLOY / "install-systemd"], check=True)
    units, home = tmp_path / ".config/systemd/user", str(find_home(None)).replace("%", "%%")
    assert (units / "timbrel.service").is_file()
    assert (units / "timbrel.service.d/home.conf").read_text().splitlines()[1:] == [
        f'Environment="TIMBREL_HOME={home}"',
        f'ReadWritePaths="{home}"',
    ]


@contextmanager
def behind_nginx(folder, upstream, host_variable):
    port = free_port()
    site = (DEPLOY / "nginx.conf").read_text().replace("$http_host", host_variable)
    site = site.replace("listen 8080", f"listen 127.0.0.1:{port}").replace("http://127.0.0.1:8462", upstream)
    with nginx(folder, site):
        yield f"http://127.0.0.1:{port}"


@pytest.mark.parametrize("host_variable", ["$http_host", "$host"])
def test_the_page_works_behind_nginx_and_other_pages_stay_out(tmp_path, home, host_variable):
    with (
        server.running(Library(home), host="127.0.0.1", port=0, require_token=True) as address,
        behind_nginx(tmp_path, address.url, host_variable) as url,
        httpx.Client(base_url=url, trust_env=False, follow_redirects=True) as browser,
    ):
        assert browser.get(f"/?token={address.token}").status_code == 200
        # Over plain HTTP beyond loopback, browsers send Origin alone.
        for own in ({"Origin": url}, {"Origin": url, "Sec-Fetch-Site": "same-origin"}):
            assert browser.get("/static/js/app.js", headers=own).status_code == 200
            assert browser.get("/api/v1/status", headers=own).status_code == 200
            upload = browser.post(
                "/api/v1/identify", content=bytes(2 << 20), headers=own | {"Content-Type": "audio/wav"}
            )
            assert upload.json()["error"]["code"] in ("empty_library", "unreadable_file")
        for other in (
            {"Origin": "http://other.test:8080", "Content-Type": "application/json"},
            {"Origin": "http://127.0.0.1:1", "Content-Type": "text/plain"},
            {"Origin": "http://127.0.0.1:1", "Sec-Fetch-Site": "same-site"},
        ):
            assert browser.post("/api/v1/identify", headers=other).status_code == 403
