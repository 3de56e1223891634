"""The page in a real browser."""

from contextlib import closing

import numpy as np
import pytest
from playwright.sync_api import expect

from sideman import Chord
from sideman_host.clock.messages import Heard
from sideman_host.system.timing import monotonic_s
from tests.jack import until
from tests.live.page.support import MARKUP, SIZES, JitteryLink, open_page

expect.set_options(timeout=60_000)
LIVE = "body:not(.stale)"
_SPILLING = """() => [...document.querySelectorAll("button, #bpm, #lock, #transport, .fitted")]
  .filter((box) => {
    const range = document.createRange();
    range.selectNodeContents(box);
    const [text, edges] = [range, box].map((each) => each.getBoundingClientRect());
    return text.left < edges.left - 1 || text.right > Math.min(edges.right + 1, innerWidth);
  }).map((box) => box.textContent)"""


@pytest.mark.parametrize("size", SIZES)
def test_everything_shows_whole_and_the_buttons_suit_a_finger(session, browser, size):
    session.view.take(Heard(Chord(time=0, label="F#:hdim7/b3", next_label="G#:min7/b7"), 0))
    page = open_page(browser, session.links.control, SIZES[size])
    page.wait_for_selector(LIVE)
    expect(page.locator("#chord")).to_have_text("F♯m7♭5/A")
    texts = {"song": "Harbour Lights", "bpm": "120", "lock": "Locked", "signal": "-14 dB"}
    for name, text in (texts | {"place": "Verse · bar 2 of 8"}).items():
        expect(page.locator(f"#{name}")).to_have_text(text)
        expect(page.locator(f"#{name}")).to_be_in_viewport(ratio=0.99)
    expect(page.locator(".bar.now")).to_be_in_viewport(ratio=0.9)
    assert page.evaluate(_SPILLING) == []
    for button in page.locator("button").all():
        expect(button).to_be_in_viewport(ratio=0.99)
        assert min(button.bounding_box()["width"], button.bounding_box()["height"]) >= 35
    assert page.errors == []


def test_each_button_sends_its_control_once(session, browser):
    page = open_page(browser, session.links.control)
    page.wait_for_selector(LIVE)
    for label in ("Tap", "Count in", "Stop", "Hold", "Half", "Double", "One", "Next", "Panic"):
        page.get_by_role("button", name=label).tap()
    page.locator("#songs").select_option(index=1)
    until(lambda: session.commands and session.commands[-1].name == "song")
    assert [command.name for command in session.commands] == [
        *("tap", "count-in", "start-stop", "hold", "half", "double", "one", "next", "panic", "song")
    ]
    assert session.commands[-1].values == (2,)


def test_each_player_has_a_transposition_of_their_own_and_keeps_it(session, browser):
    horn, watcher = (
        open_page(browser, link) for link in (session.links.control, session.links.watch)
    )
    horn.wait_for_selector(LIVE)
    horn.locator("#transpose").select_option(label="B♭ instrument")
    expect(horn.locator("#chord")).to_have_text("Bm7")
    horn.reload()
    expect(horn.locator("#next-chord")).to_have_text("G")
    expect(horn.locator(".bar").nth(3)).to_have_text("D/F♯")
    expect(watcher.locator("#chord")).to_have_text("Am7")
    expect(watcher.locator("#controls")).to_be_hidden()


def test_names_and_faults_stay_text(session, browser):
    session.view.song_index = 1
    session.view.faults["audio input"] = MARKUP
    page = open_page(browser, session.links.control)
    for selector in ("#song", "#faults", "h2"):
        expect(page.locator(selector)).to_have_text(MARKUP)
    assert page.locator("img").count() == 0
    assert page.errors == []


def test_it_says_when_it_is_stale_and_comes_back_by_itself(session, browser):
    page = open_page(browser, session.links.control)
    page.wait_for_selector(LIVE)
    session.is_stalled = True
    expect(page.get_by_text("Not connected")).to_be_visible()
    session.is_stalled = False
    page.wait_for_selector(LIVE)
    server = session.process.child.process
    server.kill()
    server.wait()
    session.view.song_index = 1
    expect(page.locator("#song")).to_have_text(MARKUP)
    page.wait_for_selector(LIVE)


def test_a_link_from_another_run_says_so(session, browser):
    page = open_page(browser, session.links.control + "x")
    expect(page.locator("#stale-reason")).to_contain_text("another run")


# The page is given the times of its presses and frames, so a busy machine does not blur them.
_FIRST_FLASH_MS = """(fromMs) => {
  const frameMs = 1000 / 240;
  window.nextFrame(fromMs - frameMs); // the page looks one frame ahead, so it needs their spacing
  let wasLit = true;
  for (let ms = fromMs; ; ms += frameMs) {
    window.nextFrame(ms);
    const isLit = Boolean(document.querySelector("#beats .flash"));
    if (isLit && !wasLit) return ms + frameMs;
    wasLit = isLit;
  }
}"""
_PRESS = """() => {
  const event = new PointerEvent("pointerdown");
  document.querySelector('[data-control="tap"]').dispatchEvent(event);
  return event.timeStamp;
}"""
_TAKE_OVER_FRAMES = """() => new Promise((done) => {
  window.requestAnimationFrame = (draw) => done(void (window.nextFrame = draw));
})"""


def page_origin_s(page):
    """Our time at the zero of the page's clock, found apart from the link that is being tested."""
    low_s, high_s = -np.inf, np.inf
    for _ in range(2000):
        before_s, page_s, after_s = monotonic_s(), page.evaluate("performance.now()"), monotonic_s()
        low_s, high_s = max(low_s, before_s - page_s / 1000), min(high_s, after_s - page_s / 1000)
        if high_s - low_s < 0.003:
            break
    return (low_s + high_s) / 2


def test_taps_and_flashes_are_within_15_ms_under_100_ms_of_jitter(session, browser):
    with closing(JitteryLink(session.port)) as link:
        page = open_page(
            browser, session.links.control.replace(str(session.port), str(link.port), 1)
        )
        page.wait_for_selector(LIVE)
        page.wait_for_timeout(3000)  # less than it takes to pick the phone up
        origin_s = page_origin_s(page)
        pressed_s = []
        for _ in range(6):
            pressed_s.append(origin_s + page.evaluate(_PRESS) / 1000)
            page.wait_for_timeout(250)
        until(lambda: len(session.commands) == len(pressed_s))
        page.evaluate(_TAKE_OVER_FRAMES)
        page.evaluate("nextFrame(0)")
        lit_s = origin_s + page.evaluate(_FIRST_FLASH_MS, page.evaluate("performance.now()")) / 1000
    tap_errors_s = np.array([command.at_s for command in session.commands]) - pressed_s
    flash_error_s = lit_s - session.timeline.time_at(round(session.timeline.beat_at(lit_s)))
    print(f"taps {abs(tap_errors_s).max() * 1000:.1f} ms, flash {flash_error_s * 1000:.1f} ms")
    assert abs(tap_errors_s).max() < 0.015
    assert abs(flash_error_s) < 0.015
