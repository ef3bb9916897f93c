"""Every screen fits a small phone, and has no serious finding in axe."""

from pathlib import Path

from tests.support.browsers import add, expect, pass_time, press
from tests.support.programs import needs

AXE = Path(__file__).parents[4] / "node_modules" / "axe-core" / "axe.min.js"
VISIT = "(place) => new Promise((resolve) => { addEventListener('shown', resolve); location.hash = place })"
SERIOUS_FINDINGS = """async (part) => (await axe.run(part, {
        preload: false,
        resultTypes: ["violations"],
        runOnly: axe._audit.rules
            .filter(({ enabled, impact }) => enabled && ["serious", "critical"].includes(impact))
            .filter(({ tags }) => !tags.some((tag) => axe._audit.tagExclude.includes(tag)))
            .map(({ id }) => id),
    })).violations
    .map(({ id, nodes }) => `${location.hash} ${id}: ${nodes[0].html} ${nodes[0].failureSummary}`)"""


# Axe takes a second for each screen, so the wide, dark page is checked where its layout differs most.
PHONE_PLACES = [
    *("home", "library?bpm=60-130", "playlist", "map", "workout", "identify", "review", "duplicates"),
    *("status", "artist?name=Pop band", "album/{Kites}", "track/{Kites}", "queue"),
]
DESKTOP_PLACES = ["playlist", "map", "similar/{Kites}"]


def test_every_screen_fits_and_passes_axe(page, ids):
    needs("npm")
    page.evaluate(AXE.read_text())
    add(page, "Lemon", "Tea")
    press(page, "Play Bicycle")
    pass_time(page)
    findings = []
    for width, scheme, places in ((320, "light", PHONE_PLACES), (1280, "dark", DESKTOP_PLACES)):
        page.set_viewport_size({"width": width, "height": 700})
        page.emulate_media(color_scheme=scheme)
        for place in places:
            page.evaluate(VISIT, f"/{place.format_map(ids)}")
            if place.startswith("track"):
                expect(page.locator(".waveform")).to_be_visible()
                page.mouse.wheel(0, 2000)
                expect(page.get_by_alt_text("What the analysis heard")).not_to_have_js_property(
                    "naturalWidth", 0
                )
            expect(page.locator(".skeleton, .spinner, .toast, [aria-busy]")).to_have_count(0)
            expect(page.get_by_role("alert")).to_have_count(0)
            assert page.evaluate("document.documentElement.scrollWidth") <= width, place
            # What is round the view is the same on every screen.
            findings += page.evaluate(SERIOUS_FINDINGS, "html" if place == places[0] else "main")
    page.get_by_label("Actions for").last.click()
    assert "\n".join(findings + page.evaluate(SERIOUS_FINDINGS, "dialog")) == ""
    page.locator("dialog [title=Close]").evaluate("(button) => { button.title = button.ariaLabel = '' }")
    assert "button-name" in page.evaluate(SERIOUS_FINDINGS, "dialog")[0]
