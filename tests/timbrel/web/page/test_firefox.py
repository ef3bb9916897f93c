"""The main paths in Firefox. Playwright drives only its own build of that, so Marionette drives this one."""

import json
import os
import subprocess

import pytest
from marionette_driver import By, Wait, errors, keys
from marionette_driver.marionette import Marionette

from tests.support.browsers import HOLD_PLAYBACK
from tests.support.daemons import eventually
from tests.support.programs import needs

PATIENCE_SECONDS = 180
NOT_YET = (
    errors.NoSuchElementException,
    errors.StaleElementException,
    errors.ElementNotInteractableException,
    errors.ElementClickInterceptedException,
)
PREFERENCES = {
    "marionette.port": 0,
    "media.autoplay.default": 0,
    "media.volume_scale": "0.0",
    # The machine may have no sound device.
    "media.cubeb.force_mock_context": True,
    # It looks up no name, and so reaches nothing but the test's server.
    "network.dns.disabled": True,
    "network.captive-portal-service.enabled": False,
    "network.connectivity-service.enabled": False,
    "app.update.disabledForTesting": True,
    "app.normandy.enabled": False,
    "services.settings.server": "data:,#remote-settings-dummy/v1",
    "datareporting.healthreport.uploadEnabled": False,
    "datareporting.policy.dataSubmissionEnabled": False,
    "toolkit.telemetry.enabled": False,
    "extensions.update.enabled": False,
    "media.gmp-manager.updateEnabled": False,
    "dom.push.connection.enabled": False,
    # Each spare process costs a second.
    "dom.ipc.processPrelaunch.enabled": False,
    "browser.newtab.preload": False,
    "fission.autostart": False,
    # Nor does it start with pages of its own.
    "browser.startup.page": 0,
    "browser.startup.homepage_override.mstone": "ignore",
    "browser.aboutwelcome.enabled": False,
    "browser.newtabpage.enabled": False,
    "browser.preonboarding.enabled": False,
    "extensions.webextensions.remote": False,
}


class Firefox:
    def __init__(self, driver):
        self.driver = driver

    def wait_until(self, condition, message=""):
        Wait(self.driver, PATIENCE_SECONDS, ignored_exceptions=NOT_YET).until(condition, message=message)

    def _use(self, selector, action):
        self.wait_until(lambda driver: action(driver.find_element(By.CSS_SELECTOR, selector)) or True)

    def click(self, selector):
        self._use(selector, lambda element: element.click())

    def type(self, selector, text):
        self._use(selector, lambda element: element.send_keys(text))

    def texts(self, selector):
        script = "return [...document.querySelectorAll(arguments[0])].map((each) => each.textContent)"
        return self.driver.execute_script(script, [selector])

    def expect(self, selector, texts):
        self.wait_until(lambda _: self.texts(selector) == texts, message=f"{selector} never showed {texts}")


@pytest.fixture
def firefox(url, tmp_path):
    lines = (f'user_pref("{name}", {json.dumps(value)});\n' for name, value in PREFERENCES.items())
    (tmp_path / "user.js").write_text("".join(lines))
    command = [
        needs("firefox-esr", "firefox"),
        "--headless",
        "--marionette",
        "--no-remote",
        "--profile",
        tmp_path,
    ]
    port = tmp_path / "MarionetteActivePort"
    environment = os.environ | {"HOME": str(tmp_path), "MOZ_REMOTE_SETTINGS_DEVTOOLS": "1"}
    with subprocess.Popen(command, env=environment) as process:
        try:
            eventually(lambda: port.exists() and port.read_text())
            driver = Marionette("127.0.0.1", port=int(port.read_text()))
            driver.start_session()
            driver.navigate(f"{url}/#/library")
            driver.execute_script(HOLD_PLAYBACK)
            yield Firefox(driver)
            driver.delete_session()
        finally:
            process.terminate()


def test_search_playlist_queue_and_map_work(firefox, library, ids):
    def row(title):
        return f'.track[data-live="{ids[title]}"]'

    firefox.click("#sections [data-name=map]")
    firefox.click(".islands")
    [title, *_] = eventually(lambda: firefox.texts(".atlas .track .title"))
    firefox.expect("#player .title", [title])

    firefox.click("#sections [data-name=library]")
    firefox.expect("h1", ["Library"])
    for title in ("Kites", "Window"):
        firefox.click(f"{row(title)} [data-action=add]")
    firefox.type("[type=search]", "lemon")
    firefox.expect(".track .title", ["Lemon"])
    firefox.click(".track [data-action=more]")
    firefox.click("dialog .icon-add")
    firefox.click("#sections [data-name=playlist]")
    firefox.type(f"{row('Lemon')} [data-action=grip]", keys.Keys.ARROW_UP)
    firefox.expect(".draft .title", ["Kites", "Lemon", "Window"])
    firefox.type("input.name", f"Fox{keys.Keys.ENTER}")
    firefox.expect(".saved .title", ["Fox"])
    assert [track.title for track in library.saved_playlist("Fox").tracks] == ["Kites", "Lemon", "Window"]

    firefox.click(".draft-tools .primary")
    firefox.click("#player [data-action=next]")
    firefox.type("#player [data-action=next]", " ")
    firefox.click("#player [title=Play]")
    firefox.expect("#player .title", ["Lemon"])
    firefox.driver.execute_script("document.querySelector('audio').playbackRate = 1")
    firefox.wait_until(lambda _: firefox.texts(".timeline .time")[0] != "0:00", "it never played")
