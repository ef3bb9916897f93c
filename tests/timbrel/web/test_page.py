"""The main flows, in real Chromium."""

import base64
import re

import pytest
from playwright.sync_api import expect, sync_playwright

from tests.support import collection
from tests.support.daemons import eventually
from tests.support.programs import needs
from timbrel import Library
from timbrel.web.server import running
from timbrel_indexer.sync import control

PATIENCE_MILLISECONDS = 60_000
expect.set_options(timeout=PATIENCE_MILLISECONDS)


@pytest.fixture(scope="module")
def browser(tmp_path_factory):
    """Its microphone hears the song Lemon."""
    program = needs("chromium", "chromium-browser", "google-chrome")
    heard = collection.write_clip(tmp_path_factory.mktemp("microphone") / "room.wav", "Lemon", 5, 15)
    flags = ["--disable-background-networking", "--disable-component-update", "--disable-gpu", "--mute-audio"]
    flags += ["--use-fake-device-for-media-stream", f"--use-file-for-fake-audio-capture={heard}"]
    with sync_playwright() as playwright:
        yield playwright.chromium.launch(executable_path=program, args=flags)


@pytest.fixture
def tab(browser):
    """Fails the test on a script error, a breach of the policy, or a request to anywhere else."""
    context = browser.new_context(reduced_motion="reduce", permissions=["microphone"])
    page, problems = context.new_page(), []
    page.set_default_timeout(PATIENCE_MILLISECONDS)
    page.on("pageerror", lambda error: problems.append(str(error)))
    page.on("console", lambda line: "Security Policy" in line.text and problems.append(line.text))
    page.on("request", lambda asked: "//127.0.0.1:" in asked.url or problems.append(asked.url))
    yield page
    context.close()
    assert problems == []


@pytest.fixture
def page(tab, url):
    tab.goto(url)
    expect(tab.locator(".track")).to_have_count(9)
    return tab


def row(page, title):
    return page.locator(".track").filter(has=page.get_by_role("link", name=title, exact=True))


def go(page, section):
    page.get_by_label("Sections").get_by_role("link", name=section).click()


def position(page):
    """Where the player is, once it really plays."""
    return page.locator("audio").evaluate(
        """(audio) => new Promise((resolve) => audio.addEventListener("timeupdate", () => {
            if (!audio.seeking && !audio.paused && audio.readyState > 2) resolve(audio.currentTime);
        }))"""
    )


def first_position(page, action):
    """Where the player begins after `action`, however long the machine takes to get there."""
    page.locator("audio").evaluate(
        """(audio) => { window.began = new Promise((resolve) =>
            audio.addEventListener("playing", () => resolve(audio.currentTime), { once: true })) }"""
    )
    action()
    return page.evaluate("window.began")


def drag(page, target, start, end):
    box = target.bounding_box()
    page.mouse.move(box["x"] + start[0] * box["width"], box["y"] + start[1] * box["height"])
    page.mouse.down()
    page.mouse.move(box["x"] + end[0] * box["width"], box["y"] + end[1] * box["height"], steps=3)
    page.mouse.up()


def test_search_and_filters_narrow_the_list_and_tags_stay_text(page):
    titles = page.locator(".track .title")
    expect(row(page, collection.MARKUP)).to_be_visible()
    expect(page.locator("main img, main b")).to_have_count(0)
    page.keyboard.press("/")
    page.keyboard.type("pop")
    page.get_by_label("Tempo", exact=True).fill("120-130")
    expect(titles).to_have_count(2)
    page.reload()
    expect(titles).to_have_count(2)
    page.get_by_label("Tempo", exact=True).fill("120,130")
    expect(page.get_by_role("alert")).to_contain_text("is ambiguous")
    page.get_by_label("Tempo", exact=True).fill("20-21")
    page.get_by_role("button", name="Clear the filters").click()
    expect(titles).to_have_count(9)


def test_files_transcoded_streams_and_cue_entries_play_and_seek(page):
    for title in ("Lemon", "Bicycle", "Furnace"):
        page.get_by_role("button", name=f"Play {title}").click()
        position(page)
        page.keyboard.press("k")
        expect(page.locator(".timeline .time").last).to_have_text("0:20")
        page.get_by_role("slider", name="Position").fill("12")
        assert first_position(page, lambda: page.keyboard.press("k")) == pytest.approx(12, abs=1)


def test_playlist_is_dragged_reordered_played_downloaded_and_saved(page, library):
    go(page, "Playlist")
    titles = page.locator(".draft .title")
    drag(page, page.get_by_label("Mood plane"), (0.01, 0.01), (1.1, 1.1))
    with page.expect_response(re.compile(r"playlist\?energy=0-0.99&valence=0.01-1&bpm=\d+-\d+")) as built:
        drag(page, page.get_by_label("Tempo histogram"), (0.3, 0.5), (0.6, 0.5))
    first, second, third = [track["title"] for track in built.value.json()["items"]]
    expect(titles).to_have_text([first, second, third])

    row(page, first).get_by_label("Move:").press("ArrowDown")
    expect(titles).to_have_text([second, first, third])
    drag(page, row(page, third).get_by_label("Move:"), (0.5, 0.5), (0.5, -5))
    expect(titles).to_have_text([third, second, first])

    page.locator(".draft-tools").get_by_role("button", name="Play").click()
    page.get_by_label("Next track").click()
    expect(page.locator("#player .title")).to_have_text(second)

    page.get_by_label("Name", exact=True).fill("Sunday / walk")
    page.get_by_role("button", name="Save").click()
    expect(page.locator(".saved .title")).to_have_text("Sunday / walk")
    saved = library.saved_playlist("Sunday / walk").tracks
    assert [track.title for track in saved] == [third, second, first]
    with page.expect_download() as download:
        page.get_by_role("button", name="Download").click()
    lines = download.value.path().read_text().splitlines()
    assert [line for line in lines if line.startswith("/")] == [str(track.path) for track in saved]

    with page.expect_response(re.compile("activity=walk-slow")) as built:
        page.get_by_role("button", name="Stroll").click()
    expect(titles).to_have_text([track["title"] for track in built.value.json()["items"]])
    expect(page.get_by_text("Drag a range")).to_be_visible()


def test_tempo_is_corrected_and_thumbs_are_kept(page, library, ids):
    row(page, "Lemon").get_by_label("Halve the tempo").click()
    expect(row(page, "Lemon").locator(".tempo .value")).to_have_text("64 BPM")
    row(page, "Kites").get_by_label("More like this").click()
    row(page, "Lemon").get_by_label("Good match").click()
    expect(row(page, "Lemon").get_by_label("Good match")).to_have_attribute("aria-pressed", "true")
    row(page, "Tea").get_by_label("Bad match").click()
    expect(row(page, "Tea")).to_have_count(0)
    told = library.feedback(ids["Kites"])
    assert [[track.title for track in told[verdict]] for verdict in ("good", "bad")] == [["Lemon"], ["Tea"]]


def test_dropped_file_plays_from_the_match_and_an_unknown_song_is_described(page, tmp_path):
    clip = collection.write_clip(tmp_path / "clip.mp3", "Lemon", 8, 6)
    dropped = page.evaluate_handle(
        """(data) => {
            const transfer = new DataTransfer();
            transfer.items.add(new File([Uint8Array.from(atob(data), (c) => c.charCodeAt(0))], "clip.mp3"));
            return transfer;
        }""",
        base64.b64encode(clip.read_bytes()).decode(),
    )
    page.dispatch_event("main", "drop", {"dataTransfer": dropped})
    play = page.locator(".answer").get_by_role("button", name="Play Lemon")
    assert first_position(page, play.click) == pytest.approx(8, abs=1)
    page.keyboard.press("k")
    page.set_input_files("input[type=file]", collection.write_stranger(tmp_path / "new.flac"))
    expect(page.locator(".answer")).to_contain_text("new.flac is not in your library")
    expect(page.locator(".facts")).to_contain_text("Likely genrePop")
    expect(page.locator(".track").first).to_contain_text("alike")


def test_microphone_names_what_it_hears(page):
    go(page, "Identify")
    page.get_by_role("button", name="Record").click()
    expect(page.get_by_role("button", name="Stop and identify")).to_be_visible()
    expect(page.locator(".answer h2").first).to_have_text("Your recording is from")
    expect(page.locator(".answer .title").first).to_have_text("Lemon")


def test_switching_between_duplicates_keeps_the_moment_of_the_music(page):
    go(page, "Duplicates")
    original, late = (page.locator(".copy", has_text=name).locator(".disc") for name in ("FLAC", "late.mp3"))
    first_position(page, original.click)
    original.click()
    page.get_by_role("slider", name="Position").fill("7")
    assert first_position(page, late.click) == pytest.approx(7 + collection.LEAD_IN_SECONDS, abs=0.7)


def test_map_shows_on_hover_and_plays_on_click_and_leads_to_the_analysis(page):
    go(page, "Map")
    islands = page.get_by_label("Map of the library")
    islands.hover()
    title = page.locator(".tip .title").first.inner_text()
    first_position(page, islands.click)
    expect(page.locator("#player .title")).to_have_text(title)
    page.keyboard.press("k")

    page.locator("#player .title").click()
    expect(page.get_by_alt_text("What the analysis heard")).not_to_have_js_property("naturalWidth", 0)
    first_position(page, page.get_by_role("button", name="Play the rhythm pattern").click)
    expect(page.locator("audio")).to_have_attribute("src", re.compile("/sonify$"))


def test_status_follows_a_scan_and_lists_failed_files(page, library):
    go(page, "Status")
    expect(page.locator(".lines li", has_text="broken.mp3")).to_contain_text("not audio")
    with control.scanner_lock(library.home) as scanner:
        for done in (3, 30):
            eventually(lambda n=done: scanner.publish(n, 40) or control.activity(library.home).done == n)
            expect(page.locator("main")).to_contain_text(f"{done} of 40 files")


def test_every_section_fits_a_phone(page):
    page.set_viewport_size({"width": 360, "height": 700})
    for section in ("Playlist", "Map", "Identify", "Duplicates", "Status", "Library"):
        go(page, section)
        expect(page.locator("h1")).to_have_text(section)
        expect(page.locator(".skeleton, .spinner")).to_have_count(0)
        assert page.evaluate("document.documentElement.scrollWidth") <= 360


def test_page_asks_for_the_token_and_says_when_there_is_no_music_or_no_server(tab, home):
    with running(Library(home), host="127.0.0.1", port=0, require_token=True) as address:
        tab.goto(address.url)
        for token, heading in (("wrong", "That is not the token"), (address.token, "No music yet")):
            tab.get_by_label("Token").fill(token)
            tab.keyboard.press("Enter")
            expect(tab.locator("main h2")).to_have_text(heading)
        assert address.token not in tab.url
    go(tab, "Duplicates")
    expect(tab.get_by_role("alert")).to_contain_text("timbrel does not answer")
