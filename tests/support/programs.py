"""Programs that some tests need and that pip cannot install."""

import os
import shutil

import pytest


def needs(*names):
    """The path of the first of these programs that is installed. Without one, the test is skipped."""
    for name in names:
        if path := shutil.which(name):
            return path
    if os.environ.get("TIMBREL_TEST_ALL") == "1":
        pytest.fail(f"{names[0]} is not installed, and TIMBREL_TEST_ALL allows no skipping")
    pytest.skip(f"{names[0]} is not installed")
