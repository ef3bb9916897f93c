"""The playlist in the making, and the queue that plays it."""

import json
import re
import shutil

import pytest
from PIL import Image

from tests.support.browsers import (
    act,
    add,
    choose,
    drag,
    expect,
    expect_draft,
    expect_playing,
    first_position,
    go,
    open_library,
    pass_time,
    play_on,
    press,
    row,
    scroll_to,
    swipe,
    text_of,
)
from timbrel_recommender.formats.registry import FORMATS


def titles_of(answer):
    return [track["title"] for track in answer.value.json()["items"]]


def saved_titles(library, name):
    return [track.title for track in library.saved_playlist(name).tracks]


def save_as(page, name):
    page.get_by_label("Name", exact=True).fill(name)
    press(page, "Save")


def test_playlist_is_dragged_reordered_downloaded_and_saved(page, library):
    go(page, "Playlist")
    drag(page, page.get_by_label("Mood plane"), (0.01, 0.01), (1.1, 1.1))
    expect(page.locator(".draft .track").first).to_be_attached()
    with page.expect_response(re.compile(r"playlist\?.*energy=0-0.99&valence=0.01-1&bpm=\d+-\d+")) as built:
        drag(page, page.get_by_label("Tempo histogram"), (0.3, 0.5), (0.6, 0.5))
    first, second, third = titles_of(built)
    expect_draft(page, [first, second, third])
    row(page, first).get_by_label("Move:").press("ArrowDown")
    expect_draft(page, [second, first, third])
    drag(page, row(page, third).get_by_label("Move:"), (0.5, 0.5), (0.5, -4))
    expect_draft(page, [third, second, first])

    for name in ("Sunday / walk", ".."):
        save_as(page, name)
        expect(page.locator(".saved").get_by_text(name, exact=True)).to_be_visible()
        assert saved_titles(library, name) == [third, second, first]
    saved = library.saved_playlist("..").tracks
    press(page, "Download and more")
    offered = [f"Download as {format.label}" for format in FORMATS.values() if format.label]
    expect(page.locator("dialog .items > *")).to_contain_text(offered)
    with page.expect_download() as download:
        choose(page, "Download as M3U8")
    lines = download.value.path().read_text().splitlines()
    assert [line for line in lines if line.startswith("/")] == [str(track.path) for track in saved]

    press(page, "Reorder")
    choose(page, "Rising energy")
    expect_draft(page, [track.title for track in sorted(saved, key=lambda track: track.energy)])
    expect(page.get_by_label("Name", exact=True)).to_have_value("..")

    page.get_by_label("Tempo", exact=True).fill("70-95")
    page.get_by_label("Tempo", exact=True).press("Enter")
    expect(page.get_by_label("Name", exact=True)).to_have_value("")
    save_as(page, "Slow")
    choose(page, "Save the query")
    expect(page.locator(".saved li", has_text="Slow")).to_contain_text("follows the library")
    assert library.saved_playlist("Slow").query["bpm"] == ["70-95"]


def test_no_touch_of_a_control_replaces_a_list_and_a_replaced_one_can_be_had_back(phone):
    add(phone, "Lemon", "Tea")
    go(phone, "Playlist")
    plane, energy = phone.get_by_label("Mood plane"), phone.get_by_label("Energy", exact=True)
    assert phone.locator(".draft").bounding_box()["y"] < plane.bounding_box()["y"]
    scroll_to(plane)
    scrolled = phone.evaluate("scrollY")
    swipe(phone, plane, (0.5, 0.1), (0.52, 0.9))
    phone.wait_for_function("(before) => scrollY < before", arg=scrolled)
    expect(energy).to_have_value("")
    with phone.expect_response(re.compile(r"tracks\?.*energy=0.35")):
        plane.press("ArrowDown")
    with phone.expect_response(re.compile(r"tracks\?.*bpm=")):
        swipe(phone, phone.get_by_label("Tempo histogram"), (0.1, 0.5), (0.9, 0.5))
    expect_draft(phone, ["Lemon", "Tea"])
    swipe(phone, row(phone, "Tea").get_by_label("Move:"), (0.5, 0.5), (0.5, -2))
    expect_draft(phone, ["Tea", "Lemon"])

    press(phone, "Clear")
    with phone.expect_response(re.compile(r"playlist\?")) as built:
        press(phone, "Build")
    expect_draft(phone, titles_of(built))
    phone.reload()
    press(phone, "Undo")
    expect_draft(phone, ["Tea", "Lemon"])
    press(phone, "Build")
    phone.locator(".saved .names", has_text="Tea, Lemon").tap()
    expect_draft(phone, ["Tea", "Lemon"])


def test_two_tabs_share_the_draft_and_a_stale_save_is_refused(page, url, library, ids):
    other = open_library(page.context.new_page(), url)
    add(page, "Lemon")
    expect(other.locator(".count")).to_have_text("1")
    row(other, "Tea").get_by_label("Add to the playlist").dblclick()
    expect(page.locator(".count")).to_have_text("2")
    add(page, "Window", "Kites")
    go(page, "Playlist")
    row(page, "Window").get_by_label("Remove from").dblclick()
    go(other, "Playlist")
    expect_draft(other, ["Lemon", "Tea", "Kites"])

    save_as(page, "Ours")
    other.wait_for_function("() => JSON.parse(localStorage['timbrel.draft']).saved")
    pass_time(other)
    expect(other.locator(".saved .title")).to_have_text("Ours")
    library.save_playlist("Ours", [ids["Rust"]])
    press(other, "Save")
    expect(other.get_by_role("dialog")).to_contain_text("was changed elsewhere")
    choose(other, "Keep both")
    expect(other.locator(".saved .title")).to_have_text(["Ours", "Ours 2"])
    assert saved_titles(library, "Ours") == ["Rust"]
    assert saved_titles(library, "Ours 2") == ["Lemon", "Tea", "Kites"]


def test_a_deleted_file_is_marked_and_the_rest_goes_on(page, library, scanned, music):
    shutil.copy(scanned / "music" / "rips" / "late.mp3", music / "extra.mp3")
    Image.new("RGB", (300, 300)).save(music / "cover.png")
    library.scan(music, jobs=1)
    pass_time(page)
    expect(page.locator(".track")).to_have_count(10)
    [extra] = library.tracks(under=music)
    added = page.locator(f'.track[data-live="{extra.id}"]')
    added.get_by_label("Add to the playlist").click()
    expect(added.locator("img.loaded")).to_have_js_property("naturalWidth", 128)
    add(page, "Lemon")
    go(page, "Playlist")
    library.forget(music)
    pass_time(page)
    expect(page.locator(".track.gone")).to_contain_text("File missing")
    save_as(page, "What is left")
    expect(page.locator(".saved .title")).to_have_text("What is left")
    assert saved_titles(library, "What is left") == ["Lemon"]
    press(page.locator(".draft-tools"), "Play")
    expect_playing(page, "Lemon")


def test_files_transcoded_streams_and_cue_entries_play_and_seek(page):
    for title in ("Lemon", "Bicycle", "Furnace"):
        first_position(page, page.get_by_role("button", name=f"Play {title}").click)
        page.keyboard.press("k")
        expect(page.locator(".timeline .time").last).to_have_text("0:20")
        assert page.evaluate("navigator.mediaSession.metadata.title") == title
        page.get_by_role("slider", name="Position").fill("12")
        assert first_position(page, lambda: page.keyboard.press("k")) == pytest.approx(12, abs=0.1)
        play_on(page, 0.1)


def test_the_queue_follows_edits_of_the_draft_and_outlasts_a_rebuild_and_a_reload(page):
    add(page, "Lemon", "Tea", "Window", "Kites")
    go(page, "Playlist")
    press(page, "Play Lemon")
    row(page, "Lemon").get_by_label("Remove from").click()
    act(page, "Kites", "Move up")
    press(page, "Next track")
    expect_playing(page, "Tea")
    press(page, "Build")
    expect(page.locator(".draft .track")).to_have_count(8)
    act(page, "Rust", "Play next")
    page.get_by_role("link", name="Queue").click()
    page.reload()
    expect(page.locator(".coming .title")).to_have_text(["Rust", "Kites", "Window"])
    # The rows are drawn again when the server has told their tempos.
    expect(row(page, "Rust")).to_contain_text("BPM")
    row(page, "Rust").get_by_label("Remove from").click()
    press(page, "Next track")
    expect_playing(page, "Kites")


def test_the_queue_goes_on_past_the_rows_that_are_loaded(tab, url, library):
    tab.add_init_script("window.IntersectionObserver = class { observe() {} }")
    tab.route(
        re.compile(r"tracks\?sort=artist&n=50"),
        lambda asked: asked.continue_(url=asked.request.url[:-2] + "2"),
    )
    tab.goto(f"{url}/#/library")
    tab.locator(".disc").nth(1).click()
    for track in library.tracks(sort="artist")[2:6]:
        press(tab, "Next track")
        expect_playing(tab, track.title)


def test_a_long_list_loads_as_it_scrolls_and_the_arrow_keys_go_from_group_to_group(tab, url, api):
    items = api.get("/tracks").json()["items"]

    def three_times(asked):
        following = None if "offset" in asked.request.url else "/api/v1/tracks?sort=title&offset=0"
        asked.fulfill(body=json.dumps({"items": items * 3, "total": 54, "next": following}))

    tab.route(re.compile(r"tracks\?sort=title"), three_times)
    tab.goto(f"{url}/#/library?sort=title")
    discs = tab.locator(".disc")
    expect(discs).to_have_count(54)
    discs.nth(49).press("ArrowDown")
    expect(discs.nth(50)).to_be_focused()
    tab.keyboard.press("ArrowUp")
    expect(discs.nth(49)).to_be_focused()


def test_the_keyboard_alone_reaches_everything(page):
    def focused():
        return page.locator(":focus")

    page.keyboard.press("/")
    while "Play" not in (focused().get_attribute("aria-label") or ""):
        page.keyboard.press("Tab")
    page.keyboard.press("Tab")
    second, third = (text_of(page.locator(".track .title").nth(place)) for place in (1, 2))
    expect(focused()).to_have_accessible_name(f"Play {second}")
    page.keyboard.press("Enter")
    expect_playing(page, second)
    for key in ("ArrowDown", *["ArrowRight"] * 7, "Enter"):
        page.keyboard.press(key)
    expect(page.get_by_role("dialog")).to_have_accessible_name(third)
    for key in ("ArrowDown", "ArrowDown", "Enter"):
        page.keyboard.press(key)
    expect(page.locator(".count")).to_have_text("1")
    expect(focused()).to_have_accessible_name(f"Actions for {third}")

    page.reload()
    expect_playing(page, second)
    for key in ("Tab", "Tab", "Enter"):
        page.keyboard.press(key)
    expect(page.locator("#player").get_by_label("Play", exact=True)).to_be_focused()
    press(page, "Next track")
    page.keyboard.press("Space")
    expect(page.locator("audio")).to_have_js_property("paused", True)
    expect_playing(page, third)
