"""Chromium that talks to loopback only, and what tests do in it."""

from contextlib import contextmanager

from playwright.sync_api import expect

PATIENCE_MILLISECONDS = 60_000
expect.set_options(timeout=PATIENCE_MILLISECONDS)

PHONE = {"viewport": {"width": 360, "height": 700}, "has_touch": True, "is_mobile": True}
CHROMIUM_FLAGS = [
    "--disable-background-networking",
    "--disable-component-update",
    "--disable-sync",
    "--disable-gpu",
    "--mute-audio",
    "--host-resolver-rules=MAP * ~NOTFOUND, EXCLUDE 127.0.0.1",
]


@contextmanager
def watched_context(browser, **options):
    """Fails on a script error, a breach of the security policy, or a request to anywhere else."""
    problems = []
    with browser.new_context(**options) as context:
        context.set_default_timeout(PATIENCE_MILLISECONDS)
        context.on("weberror", lambda failure: problems.append(str(failure.error)))
        context.on("console", lambda line: "Security Policy" in line.text and problems.append(line.text))
        context.on("request", lambda asked: "//127.0.0.1:" in asked.url or problems.append(asked.url))
        yield context
    assert problems == []


def open_library(page, url):
    page.goto(f"{url}/#/library")
    expect(page.locator(".track")).to_have_count(9)
    return page


def row(page, title):
    return page.locator(".track").filter(has=page.get_by_role("link", name=title, exact=True))


def press(within, name):
    within.get_by_role("button", name=name, exact=True).click()


def choose(page, item):
    """An item of the open menu."""
    page.locator("dialog .items").get_by_text(item, exact=True).click()


def act(page, title, item):
    row(page, title).get_by_label("Actions for").click()
    choose(page, item)


def go(page, section):
    page.get_by_label("Sections").get_by_role("link", name=section).click()
    expect(page.locator("h1")).to_have_text(section)


def add(page, *titles):
    for title in titles:
        row(page, title).get_by_label("Add to the playlist").click()


def expect_draft(page, titles):
    expect(page.locator(".draft .title")).to_have_text(titles)


def expect_playing(page, title):
    expect(page.locator("#player .title")).to_have_text(title)


def first_position(page, action):
    """Where the player begins after `action`, however long the machine takes to get there."""
    page.locator("audio").evaluate(
        """(audio) => { window.began = new Promise((resolve) =>
            audio.addEventListener("playing", () => resolve(audio.currentTime), { once: true })) }"""
    )
    action()
    return page.evaluate("window.began")


def hold_playback(page):
    """Tracks load but stand still, so that a slow machine never reaches the end of one."""
    page.locator("audio").evaluate("(audio) => { audio.defaultPlaybackRate = 0 }")


def _point(box, share):
    return {"x": box["x"] + share[0] * box["width"], "y": box["y"] + share[1] * box["height"]}


def drag(page, target, start, end):
    """With the mouse, between shares of the target's width and height."""
    target.scroll_into_view_if_needed()
    box = target.bounding_box()
    page.mouse.move(**_point(box, start))
    page.mouse.down()
    page.mouse.move(**_point(box, end), steps=3)
    page.mouse.up()


def swipe(page, target, start, end, steps=8):
    """As `drag`, with a finger."""
    target.evaluate("(element) => element.scrollIntoView({ block: 'center' })")
    box, session = target.bounding_box(), page.context.new_cdp_session(page)
    for step in range(steps + 1):
        share = [one + (other - one) * step / steps for one, other in zip(start, end, strict=True)]
        touch = {"type": "touchMove" if step else "touchStart", "touchPoints": [_point(box, share)]}
        session.send("Input.dispatchTouchEvent", touch)
    session.send("Input.dispatchTouchEvent", {"type": "touchEnd", "touchPoints": []})
