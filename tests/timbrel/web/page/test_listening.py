"""The home screen, radio, history, and the tools that build on them."""

import re

import pytest

import timbrel
from tests.support.browsers import (
    act,
    choose,
    expect,
    expect_draft,
    expect_playing,
    first_position,
    go,
    play_on,
    press,
    row,
    text_of,
    without_analysis_pictures,
)
from tests.support.daemons import eventually
from tests.support.servers.loopback import PASSWORD, USER, ListedSong
from tests.support.servers.navidrome import FakeNavidrome
from timbrel_indexer.models.words import STYLES


def test_home_plays_a_mix_and_takes_a_name_or_words_and_can_be_installed(phone):
    expect(phone.get_by_label("Style").locator("option")).to_have_text(
        ["Any", *sorted(style.capitalize() for style in STYLES)]
    )
    with phone.expect_response(re.compile("/mixes$")) as mixes:
        go(phone, "Home")
    phone.locator(".tiles button").first.tap()
    expect_playing(phone, mixes.value.json()["items"][0]["tracks"][0]["title"])
    phone.get_by_label("Search").fill("lemon")
    expect(phone.locator(".words .title")).to_have_text("Lemon")
    phone.get_by_label("Search").fill("120-130 bpm")
    phone.keyboard.press("Enter")
    expect(phone.locator(".draft .tempo .value")).to_have_text([re.compile("12[48] BPM")] * 2)
    manifest = phone.context.new_cdp_session(phone).send("Page.getAppManifest")
    assert (manifest["errors"], manifest["manifest"]["display"]) == ([], "kStandalone")


def test_a_radio_goes_on_at_a_level_loudness_and_plays_and_skips_reach_the_history(page, library, ids):
    # The radio takes its seed from here.
    page.evaluate("() => { let count = 0; Math.random = () => (++count * Math.SQRT2) % 1 }")
    first_position(page, lambda: act(page, "Rust", "Start a radio"))
    gain = min(10 ** ((-18 - library.loudness(ids["Rust"])[0].lufs) / 20), 1)
    assert gain < 1
    eventually(lambda: page.locator("audio").evaluate("(audio) => audio.volume") == pytest.approx(gain))
    play_on(page, 30, speed=16)
    expect(page.locator("#player .title")).not_to_have_text("Rust")
    second = text_of(page.locator("#player .title"))
    play_on(page, 0.6)
    expect(page.locator(".timeline .time").first).not_to_have_text("0:00")
    page.keyboard.press("n")
    eventually(lambda: len(library.history()) == 2)
    assert {play.title: play.skipped for play in library.history()} == {"Rust": False, second: True}
    page.keyboard.press("q")
    expect(page.locator(".hero")).to_contain_text("Radio from Rust")
    blocked = text_of(page.locator(".coming .title").first)
    page.locator(".coming").get_by_label("Actions for").first.click()
    choose(page, "Never recommend it")
    expect(page.locator(".toast").last).to_contain_text(f"{blocked} will not be recommended again.")
    # Its file's name is not UTF-8.
    library.block(ids["Tea"])
    go(page, "Status")
    for left, title in reversed(list(enumerate({blocked, "Tea"}))):
        page.locator(".blocks li", has_text=title).get_by_role("button").click()
        expect(page.locator(".blocks li")).to_have_count(left)
    assert not library.blocks()


def test_an_artist_leads_to_similar_ones_and_a_track_to_its_cues(page, library, ids):
    act(page, "Lemon", "Pop band")
    expect(page.locator("h1")).to_have_text("Pop band")
    expect(page.locator(".tiles .title")).to_contain_text(["Piano band"])
    without_analysis_pictures(page)
    page.get_by_role("link", name="Lemon", exact=True).click()
    cue = page.get_by_label("Cues").get_by_role("button").last
    [grid] = library.beats(ids["Lemon"])
    assert first_position(page, cue.click) == pytest.approx(grid.cues[-1].time, abs=1)


def test_a_workout_is_built_and_its_mix_downloaded(page, tmp_path):
    go(page, "Workout")
    page.get_by_label("Rounds of").fill("2")
    steps = page.get_by_label("Or write any steps")
    expect(steps).to_have_value("5m@130, 2x(3m@170, 2m@140), 5m@120")
    steps.fill("20s@168")
    press(page, "Build")
    expect_draft(page, ["Tea"])
    expect(page.locator(".draft .remark")).to_contain_text("two steps to a beat")
    with page.expect_download() as download:
        press(page, "Download the mix")
    download.value.save_as(tmp_path / download.value.suggested_filename)
    assert timbrel.analyze(tmp_path / "playlist.mp3").duration == pytest.approx(20, abs=3)


def test_a_doubtful_track_is_confirmed_or_corrected(page, library):
    with library._context.catalog.write() as db:
        db.execute("UPDATE descriptions SET key = 0, key_confidence = 0.2")
    go(page, "Review")
    row(page, "Lemon").get_by_label("It is right").click()
    row(page, "Tea").get_by_label("Correct it").click()
    page.get_by_role("dialog").get_by_label("Key").select_option("F# minor")
    press(page, "Save")
    for title in ("Lemon", "Tea"):
        expect(row(page, title)).to_contain_text("Settled")
    assert {track.title: track.key for track in library.tracks(confident=True)} == {
        "Lemon": "C major",
        "Tea": "F# minor",
    }


def test_a_saved_playlist_is_pushed_to_a_linked_server(page, library, ids):
    lemon = library.track(ids["Lemon"])
    song = ListedSong("/srv/lemon.mp3", "Lemon", "Pop band", lemon.path.stat().st_size, lemon.duration)
    with FakeNavidrome([song]) as server:
        library.add_link("attic", server.url, kind="subsonic", user=USER, password=PASSWORD)
        library.save_playlist("Sour", [lemon])
        go(page, "Status")
        press(page, "Sync now")
        expect(page.locator(".links")).to_contain_text("1 track matched")
        go(page, "Playlist")
        press(page, "Actions for Sour")
        choose(page, "Push to attic")
        expect(page.locator(".toast")).to_have_text("attic now has Sour, with 1 track.")
        assert [playlist.name for playlist in server.playlists.values()] == ["Sour"]
