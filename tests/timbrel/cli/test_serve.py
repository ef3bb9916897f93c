import re
import signal
import socket
import subprocess
import sys

import httpx
import numpy as np
import pytest

from tests.support.audio_files import write_audio
from timbrel import Library
from timbrel.cli.commands.serve import serving


def test_taken_port_is_a_clear_error(cli):
    with socket.create_server(("127.0.0.1", 0)) as taken:
        answer = cli("serve", "--port", taken.getsockname()[1])
    assert answer.code == 1
    assert "already in use. Choose another with --port" in answer.err


def test_port_out_of_range_is_wrong_usage(cli):
    assert cli("serve", "--port", 70_000).code == 2


@pytest.mark.parametrize("command", [["serve"], ["watch", "--serve"]])
def test_command_serves_on_loopback_until_it_is_stopped(home, music, command):
    folders = [str(music)] if "watch" in command else []
    line = [sys.executable, "-m", "timbrel", "--home", home, *command, *folders, "--port", "0"]
    with subprocess.Popen(line, stderr=subprocess.PIPE, text=True) as process:
        try:
            url = re.search(r"http://127\.0\.0\.1:\d+/", process.stderr.readline())[0]
            assert "<title>timbrel</title>" in httpx.get(url, trust_env=False, timeout=60).text
        finally:
            process.send_signal(signal.SIGTERM)
        assert "Traceback" not in process.stderr.read()
    assert process.returncode == 0


def test_stopping_hangs_up_on_a_paused_player(home, music, capfd):
    # Far more than the sockets' buffers hold, once it is stereo WAV.
    write_audio(music / "long.flac", np.zeros(200 * 48_000), 48_000)
    library = Library(home)
    library.scan(music, jobs=1)
    with httpx.Client(trust_env=False, timeout=60) as player:
        with serving(library, host=None, port=0, require_token=True):
            url, token = re.search(r"(http\S+)/\?token=(\S+)", capfd.readouterr().err).groups()
            address = f"{url}/api/v1/tracks/1/audio?transcode&token={token}"
            stream = player.send(player.build_request("GET", address), stream=True)
            assert stream.status_code == 200
        with pytest.raises(httpx.TransportError) as ended:
            stream.read()
    assert not isinstance(ended.value, httpx.TimeoutException)
    assert capfd.readouterr().err == ""
