"""Fixtures for every test."""

import json
import os
from dataclasses import dataclass

import pytest
from hypothesis import HealthCheck, settings

from tests.support.workers import reusing_workers

for variable in ("OPENBLAS_NUM_THREADS", "OMP_NUM_THREADS"):
    os.environ.setdefault(variable, "1")

settings.register_profile(
    "seeded", derandomize=True, deadline=None, database=None, suppress_health_check=list(HealthCheck)
)
settings.load_profile("seeded")

_SLOW_FILES = ("test_faults.py", "test_watch.py", "test_scan.py", "test_docs.py")


def pytest_collection_modifyitems(items):
    """The slow files start first, so that no process is left alone with one at the end."""
    items.sort(key=lambda item: item.path.name not in _SLOW_FILES and "page" not in item.path.parts)


@pytest.fixture(autouse=True)
def _own_surroundings(tmp_path_factory, monkeypatch):
    """No test may reach the user's real index or music player."""
    monkeypatch.setenv("TIMBREL_HOME", str(tmp_path_factory.getbasetemp() / "default-home"))
    for variable in ("MPD_HOST", "MPD_PORT", "JOURNAL_STREAM"):
        monkeypatch.delenv(variable, raising=False)


@pytest.fixture(scope="session", autouse=True)
def _reused_workers():
    with reusing_workers():
        yield


@pytest.fixture
def home(tmp_path):
    return tmp_path / "home"


@pytest.fixture
def music(tmp_path):
    (tmp_path / "music").mkdir(exist_ok=True)
    return tmp_path / "music"


@dataclass
class Answer:
    code: int
    out: str
    err: str

    @property
    def json(self):
        return json.loads(self.out)


@pytest.fixture
def cli(home, capfdbinary):
    """Runs a command line in this process."""
    from timbrel.cli import run

    def command(*arguments):
        capfdbinary.readouterr()
        code = run(["--home", str(home), *map(str, arguments)])
        return Answer(code, *map(os.fsdecode, capfdbinary.readouterr()))

    return command
