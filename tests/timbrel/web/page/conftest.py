"""The page in real Chromium."""

import pytest
from playwright.sync_api import sync_playwright

from tests.support import collection
from tests.support.browsers import CHROMIUM_FLAGS, PHONE, open_library, watched_context
from tests.support.programs import needs


@pytest.fixture(scope="session")
def room(tmp_path_factory):
    """What the microphone hears."""
    return collection.write_clip(tmp_path_factory.mktemp("microphone") / "room.wav", "Lemon", 5, 15)


@pytest.fixture(scope="module")
def browser(room):
    # The first is Chromium without its windows, and takes half the time.
    program = needs("chromium-headless-shell", "chromium", "chromium-browser", "google-chrome")
    microphone = [
        "--use-fake-ui-for-media-stream",
        "--use-fake-device-for-media-stream",
        f"--use-file-for-fake-audio-capture={room}",
    ]
    with sync_playwright() as playwright:
        yield playwright.chromium.launch(executable_path=program, args=CHROMIUM_FLAGS + microphone)


@pytest.fixture
def tab(browser):
    with watched_context(browser, reduced_motion="reduce", permissions=["microphone"]) as context:
        yield context.new_page()


@pytest.fixture
def page(url, tab):
    return open_library(tab, url)


@pytest.fixture
def phone(url, browser):
    with watched_context(browser, reduced_motion="reduce", **PHONE) as context:
        yield open_library(context.new_page(), url)
