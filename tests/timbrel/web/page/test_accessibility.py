"""Every screen fits a small phone, and has no serious finding in axe."""

from pathlib import Path

import pytest

from tests.support.browsers import add, expect, hold_playback, press
from tests.support.programs import needs

AXE = Path(__file__).parents[4] / "node_modules" / "axe-core" / "axe.min.js"
VISIT = "(place) => new Promise((resolve) => { addEventListener('shown', resolve); location.hash = place })"
SERIOUS_FINDINGS = """async () => (await axe.run({ preload: false, resultTypes: ["violations"] })).violations
    .filter(({ impact }) => ["serious", "critical"].includes(impact))
    .map(({ id, nodes }) => `${location.hash} ${id}: ${nodes[0].html} ${nodes[0].failureSummary}`)"""


@pytest.mark.parametrize(("width", "scheme"), [(320, "light"), (1280, "dark")])
def test_every_screen_fits_and_passes_axe(page, url, ids, width, scheme):
    needs("npm")
    page.evaluate(AXE.read_text())
    page.set_viewport_size({"width": width, "height": 700})
    page.emulate_media(color_scheme=scheme)
    hold_playback(page)
    add(page, "Lemon", "Tea")
    press(page, "Play Bicycle")
    findings = []
    places = ["home", "library?bpm=60-130", "playlist", "map", "identify", "duplicates", "status", "queue"]
    places += ["workout", "review", "artist?name=Pop band", f"album/{ids['Kites']}", f"track/{ids['Kites']}"]
    for place in places:
        page.evaluate(VISIT, f"/{place}")
        expect(page.locator(".skeleton, .spinner, .toast")).to_have_count(0)
        expect(page.get_by_role("alert")).to_have_count(0)
        assert page.evaluate("document.documentElement.scrollWidth") <= width, place
        findings += page.evaluate(SERIOUS_FINDINGS)
    page.get_by_label("Actions for").first.click()
    assert findings + page.evaluate(SERIOUS_FINDINGS) == []
