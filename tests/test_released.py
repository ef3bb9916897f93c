"""A program that was written against a release keeps working."""

from pathlib import Path

import pytest

from tests.support.public_surface import public_surface

RELEASED = set(Path(__file__).with_name("released.txt").read_text().splitlines())


@pytest.fixture(scope="module")
def current(tmp_path_factory):
    return public_surface(tmp_path_factory.mktemp("surface"))


def test_every_released_name_flag_field_and_route_is_still_there(current):
    assert sorted(line for line in RELEASED - current if not line.startswith("required ")) == []


def test_nothing_released_requires_more_than_it_did(current):
    def owner(line):
        line = line.removeprefix("required ")
        if line.startswith("python "):
            return line.partition("(")[0]
        return line.rsplit(" ", 2 if " argument " in line else 1)[0]

    added = [line for line in current - RELEASED if line.startswith("required ")]
    assert sorted(line for line in added if owner(line) in RELEASED) == []
