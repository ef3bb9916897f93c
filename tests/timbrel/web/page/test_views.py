"""Finding, correcting and comparing tracks."""

import base64
import re

import pytest

from tests.support import collection
from tests.support.browsers import (
    add,
    expect,
    expect_playing,
    first_position,
    go,
    pass_time,
    press,
    row,
    text_of,
    without_analysis_pictures,
)
from tests.support.daemons import eventually
from timbrel import Library
from timbrel.web.server import running
from timbrel_indexer.sync import control

NOTE_THE_MICROPHONE = """() => {
    const { start } = MediaRecorder.prototype;
    MediaRecorder.prototype.start = function () {
        [window.microphone] = this.stream.getTracks();
        start.call(this);
    };
}"""


def test_search_and_filters_narrow_the_list_and_tags_stay_text(page):
    titles = page.locator(".track .title")
    expect(row(page, collection.MARKUP)).to_be_visible()
    expect(page.locator("main .names img, main b")).to_have_count(0)
    page.keyboard.press("/")
    page.keyboard.type("pop")
    page.get_by_text("Filter and sort").click()
    page.get_by_label("Tempo", exact=True).fill("120-130")
    expect(titles).to_have_count(2)
    page.reload()
    expect(titles).to_have_count(2)
    page.get_by_label("Tempo", exact=True).fill("120,130")
    expect(page.get_by_role("alert")).to_contain_text("is ambiguous")
    expect(page.get_by_role("alert")).not_to_contain_text("--")
    page.get_by_label("Tempo", exact=True).fill("20-21")
    page.get_by_role("button", name="Clear the filters").click()
    expect(titles).to_have_count(9)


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
    page.evaluate(NOTE_THE_MICROPHONE)
    page.get_by_role("button", name="Record").click()
    expect(page.get_by_role("button", name="Stop and identify")).to_be_visible()
    page.wait_for_function("() => microphone.stats.deliveredFramesDuration > 4000", polling=100)
    pass_time(page)
    expect(page.locator(".answer h2").first).to_have_text("Your recording is from")
    expect(page.locator(".answer .title").first).to_have_text("Lemon")


def test_switching_between_duplicates_keeps_the_moment_and_the_keeper_can_be_chosen(page, library):
    go(page, "Duplicates")
    original, late = (page.locator(".copy", has_text=name).locator(".disc") for name in ("FLAC", "late.mp3"))
    first_position(page, original.click)
    original.click()
    page.get_by_role("slider", name="Position").fill("7")
    assert first_position(page, late.click) == pytest.approx(7 + collection.LEAD_IN_SECONDS, abs=0.7)
    page.keyboard.press("k")
    press(page, "Keep this one")
    expect(page.locator(".copy").first).to_contain_text("late.mp3")
    assert library.duplicates()[0].tracks[0].title == "Late copy"
    press(page, "Let timbrel choose")
    expect(page.locator(".copy").first).to_contain_text("kites.flac")


def test_map_shows_on_hover_and_plays_on_click_and_leads_to_the_analysis(page):
    go(page, "Map")
    islands = page.get_by_label("Map of the library")
    islands.hover()
    title = text_of(page.locator(".tip .title").first)
    first_position(page, islands.click)
    expect(page.locator("#player .title")).to_have_text(title)
    page.keyboard.press("k")

    without_analysis_pictures(page)
    page.locator("#player .title").click()
    expect(page.locator(".waveform")).to_be_visible()
    first_position(page, page.get_by_role("button", name="Play the rhythm pattern").click)
    expect(page.locator("audio")).to_have_attribute("src", re.compile("/sonify$"))


def test_status_follows_a_scan_and_lists_failed_files(page, library):
    go(page, "Status")
    expect(page.locator(".lines li", has_text="broken.mp3")).to_contain_text("not audio")
    with control.scanner_lock(library.home) as scanner:
        for done in (3, 30):
            eventually(lambda n=done: scanner.publish(n, 40) or control.activity(library.home).done == n)
            pass_time(page)
            expect(page.locator("main")).to_contain_text(f"{done} of 40 files")


def test_on_a_phone_the_map_names_every_region_and_a_tapped_title_is_that_song(phone, library):
    go(phone, "Map")
    labels = [region.label for region in library.map().regions]
    expect(phone.locator(".map-key li")).to_contain_text(labels)
    expect(phone.locator(".islands > .region")).to_have_count(len(labels))
    phone.get_by_label("Map of the library").tap()
    title = phone.locator(".atlas .track .title").first
    expect_playing(phone, name := text_of(title))
    expect(phone.locator(".tip")).to_be_hidden()
    title.tap()
    expect(phone.locator("h1")).to_have_text(name)


def test_a_corrected_tempo_is_one_value_everywhere_and_a_double_click_acts_once(page, library, ids):
    library.correct(ids["Kites"], key="F# minor")
    add(page, "Kites")
    pass_time(page)
    expect(row(page, "Kites")).to_contain_text("F#m")
    row(page, "Kites").get_by_label("Halve the tempo").dblclick(delay=150)
    for copy in ("Kites", "Late copy"):
        expect(row(page, copy).locator(".tempo .value")).to_have_text("62 BPM")
    go(page, "Playlist")
    expect(page.locator(".draft .tempo .value")).to_have_text("62 BPM")
    library.correct(ids["Kites"], bpm=63)
    pass_time(page)
    expect(page.locator(".draft .tempo .value")).to_have_text("63 BPM")
    page.goto(page.url.replace("playlist", f"similar/{ids['Kites']}"))
    press(page, "Reset the tempo")
    expect(page.locator(".facts")).to_contain_text("124 BPM")
    assert library.track(ids["Kites"]).key == "F# minor"


def test_votes_are_listed_and_taken_back_singly_and_the_aspect_holds(page, library, ids):
    def votes():
        return {
            word: [track.title for track in said] for word, said in library.feedback(ids["Kites"]).items()
        }

    row(page, "Kites").get_by_label("More like this").click()
    with page.expect_response(re.compile("by=rhythm")) as answer:
        press(page, "Rhythm")
    first, second, third, *others = titles = [track["title"] for track in answer.value.json()["items"]]
    expect(page.locator(".slot[aria-busy], .skeleton")).to_have_count(0)
    expect(page.locator(".track .title")).to_have_text(titles)
    remark = text_of(row(page, third).locator(".remark"))
    press(page, f"Play {first}")
    row(page, first).get_by_label("Good match").click()
    row(page, second).get_by_label("Bad match").click()
    expect(row(page, second)).to_have_count(0)
    assert text_of(row(page, third).locator(".remark")) == remark
    press(page, "Next track")
    expect_playing(page, third)

    library.feedback(ids["Kites"], good=[ids[third]])
    page.locator(".votes summary").click()
    press(page, f"Take back the vote on {first}")
    expect(page.locator(".votes li")).to_contain_text([f"{third}: good match", f"{second}: bad match"])
    expect(page.locator(".votes li")).to_have_count(2)
    assert votes() == {"good": [third], "bad": [second]}
    press(page, "Make a playlist")
    expect(page.locator(".draft .title")).to_have_text(["Kites", first, third, *others])


def test_back_returns_to_the_same_scroll_and_controls(phone, library):
    phone.get_by_text("Filter and sort").tap()
    phone.get_by_label("Sort by").select_option("title")
    expect(phone.locator(".track .title")).to_have_text([each.title for each in library.tracks(sort="title")])
    phone.evaluate("scrollTo(0, document.body.scrollHeight)")
    scrolled = phone.evaluate("scrollY")
    phone.get_by_role("link", name="Window").tap()
    expect(phone.locator("h1")).to_have_text("Window")
    phone.go_back()
    expect(phone.get_by_label("Sort by")).to_have_value("title")
    assert phone.evaluate("scrollY") == scrolled > 0
    row(phone, "Window").locator(".byline").tap()
    expect_playing(phone, "Window")


def test_the_token_page_takes_a_whole_link_and_an_empty_library_says_what_works(tab, home, music, cli):
    with running(Library(home), host="127.0.0.1", port=0, require_token=True) as address:
        tab.goto(f"{address.url}/#/library")
        link = f"{address.url}/?token={address.token}"
        for typed, heading in (("wrong", "That is not the token"), (link, "No music yet")):
            tab.get_by_label("Token").fill(typed)
            tab.keyboard.press("Enter")
            expect(tab.locator("main h2")).to_have_text(heading)
        assert tab.url == f"{address.url}/#/library"
        expect(tab.locator("main code")).to_have_text(f"timbrel --home {home} scan FOLDER")
        expect(tab.locator(".pulse")).to_have_text("0 tracks")
        collection.write_stranger(music / "new.flac")
        assert cli("scan", music, "--jobs", "1").code == 0
        pass_time(tab)
        expect(tab.locator(".track .title")).to_have_text("new")
        tab.goto(f"{address.url}/#/track")
        expect(tab.locator("main h2")).to_have_text("There is no such track")
    eventually(lambda: tab.evaluate("fetch('/api/v1/health').then(() => false, () => true)"))
    go(tab, "Duplicates")
    expect(tab.get_by_role("alert")).to_contain_text("timbrel does not answer")
