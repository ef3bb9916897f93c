import plistlib
import subprocess
import sys
from pathlib import Path

from tests.programs import needs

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
