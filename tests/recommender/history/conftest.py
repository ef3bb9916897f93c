import shutil

import pytest

from tests.support import fake_catalog
from timbrel import Library


@pytest.fixture(scope="module")
def made_once(request, tmp_path_factory):
    home = tmp_path_factory.mktemp("history") / "home"
    fake_catalog.add(home, request.module.library_songs())
    return home


@pytest.fixture
def library(made_once, home):
    """A library of the module's `library_songs`, without a history."""
    return Library(shutil.copytree(made_once, home))
