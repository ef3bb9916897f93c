"""Chromium that talks to loopback only, and what tests do in it."""

import time
from contextlib import contextmanager

from playwright.sync_api import expect

# Only a test that fails waits this long.
PATIENCE_MILLISECONDS = 180_000
expect.set_options(timeout=PATIENCE_MILLISECONDS)

PHONE = {"viewport": {"width": 360, "height": 700}, "has_touch": True, "is_mobile": True}
CHROMIUM_FLAGS = [
    "--disable-background-networking",
    "--disable-component-update",
    "--disable-sync",
    "--disable-gpu",
    "--mute-audio",
    "--host-resolver-rules=MAP * ~NOTFOUND, EXCLUDE 127.0.0.1",
    # The first two are pages of Chromium's own, which cost each new window more than the test in it.
    # This list replaces Playwright's, so the others repeat what matters of that.
    "--disable-features=WebUIOmniboxPopup,WebUIOmniboxAimPopup,PaintHolding,MediaRouter,OptimizationHints",
]

# Tracks load and seek but stand still, so no machine is slow enough to reach the end of one.
# Clicks go through messages, which may lie over anything.
HOLD_PLAYBACK = """
    document.querySelector("audio").defaultPlaybackRate = 0;
    document.getElementById("toasts").style.pointerEvents = "none";
"""
# Timers of a second or more wait for `pass_time`: the polling of the server, messages, and the recorder.
# So no test waits for them, and none of them redraws the page under a click.
_HOLD_TIMERS = """
    const [start, cancel, held] = [setTimeout, clearTimeout, new Map()];
    window.setTimeout = (action, milliseconds) => {
        if (!(milliseconds >= 1000)) return start(action, milliseconds);
        const id = start(() => {});
        held.set(id, action);
        return id;
    };
    window.clearTimeout = (id) => held.delete(id) || cancel(id);
    window.passTime = () => Promise.all([...held].map(([id, action]) => held.delete(id) && action()));
"""
_HOLD = f"""if (location.protocol === "http:") {{
    {_HOLD_TIMERS}
    addEventListener("DOMContentLoaded", () => {{ {HOLD_PLAYBACK} }});
}}"""


@contextmanager
def watched_context(browser, **options):
    """Fails on a script error, a breach of the security policy, or a request to anywhere else."""
    problems = []
    with browser.new_context(**options) as context:
        context.set_default_timeout(PATIENCE_MILLISECONDS)
        context.add_init_script(_HOLD)
        context.on("weberror", lambda failure: problems.append(str(failure.error)))
        context.on("console", lambda line: "Security Policy" in line.text and problems.append(line.text))
        context.on("request", lambda asked: "//127.0.0.1:" in asked.url or problems.append(asked.url))
        yield context
    assert problems == []


def open_library(page, url):
    page.goto(f"{url}/#/library")
    expect(page.locator(".track")).to_have_count(9)
    expect(page.locator(".pulse")).to_have_text("9 tracks")
    return page


def pass_time(page):
    """The page looks at the server again, its messages go, and a recording ends."""
    page.locator(".pulse").evaluate("() => passTime()")


def without_analysis_pictures(page):
    """The server takes seconds to draw one, so only one test asks for it."""
    page.route("**/explain", lambda asked: asked.abort())


def text_of(locator):
    """`inner_text` is empty in a row that the browser has not yet drawn."""
    return locator.text_content()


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


def play_on(page, seconds, speed=1):
    """Plays so much of the track, or its rest, and holds it again."""
    page.locator("audio").evaluate(
        """(audio, [seconds, speed]) => new Promise((resolve) => {
            const goal = audio.currentTime + seconds;
            audio.ontimeupdate = () => {
                if (audio.currentTime < goal && !audio.ended) return;
                Object.assign(audio, { playbackRate: 0, ontimeupdate: null });
                resolve();
            };
            audio.playbackRate = speed;
        })""",
        [seconds, speed],
    )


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


def scroll_to(target):
    """A touch lands on what was last drawn, so this waits for the frames that show the target there."""
    target.evaluate(
        """async (element) => {
            element.scrollIntoView({ block: "center" });
            for (const _ of [1, 2, 3]) await new Promise(requestAnimationFrame);
        }"""
    )


def swipe(page, target, start, end, steps=8):
    """As `drag`, with a finger."""
    scroll_to(target)
    box, session = target.bounding_box(), page.context.new_cdp_session(page)
    # The finger rests for a second before it lifts, so the page does not glide on.
    began = time.time() - 2
    for step in range(steps + 1):
        share = [one + (other - one) * step / steps for one, other in zip(start, end, strict=True)]
        touch = {"type": "touchMove" if step else "touchStart", "touchPoints": [_point(box, share)]}
        session.send("Input.dispatchTouchEvent", touch | {"timestamp": began + step / steps})
    session.send("Input.dispatchTouchEvent", {"type": "touchEnd", "touchPoints": [], "timestamp": began + 2})
