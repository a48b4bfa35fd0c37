"""The review page in Chromium, used as a person would use it."""

import json
import os
import re
import shutil
from pathlib import Path

import numpy as np
import pytest
from playwright.sync_api import expect, sync_playwright

from ecgpipe import Recording

pytestmark = pytest.mark.slow

OFFLINE = [
    "--disable-background-networking", "--disable-component-update", "--disable-sync",
    "--host-resolver-rules=MAP * ~NOTFOUND, EXCLUDE 127.0.0.1",
]  # fmt: skip
PIXELS = """id => {
    const canvas = document.getElementById(id);
    const { data } = canvas.getContext("2d").getImageData(0, 0, canvas.width, canvas.height);
    return data.filter((value, k) => k % 4 === 0 && value < 60 && data[k + 3] > 200).length;
}"""
expect.set_options(timeout=30_000)


@pytest.fixture
def open_tab(serve):
    """Open an address in a new tab. No tab may have a script error or ask another server."""
    names = (os.environ.get("CHROMIUM", "chromium"), "chromium-browser", "google-chrome")
    if not (program := next(filter(None, map(shutil.which, names)), None)):
        assert "CHROMIUM" not in os.environ, "CHROMIUM names no program."
        pytest.skip("Chromium is not installed; CHROMIUM may name its program.")
    problems = []

    def open_(address):
        tab = context.new_page()
        tab.on("pageerror", lambda error: problems.append(error))
        tab.on("request", lambda one: one.url.startswith(address) or problems.append(one.url))
        tab.goto(address)
        tab.wait_for_selector("body[aria-busy=false]")
        return tab

    with sync_playwright() as playwright:
        browser = playwright.chromium.launch(executable_path=program, args=OFFLINE)
        context = browser.new_context(viewport={"width": 1400, "height": 900})
        yield open_
        browser.close()
    assert problems == []


def answer(tab, key):
    """Press a key that changes the answers, and wait until the page shows the result."""
    with tab.expect_response("**/api/change") as reply:
        tab.keyboard.press(key)
    assert reply.value.ok, reply.value.text()
    tab.wait_for_selector("body[aria-busy=false]")


def prompts(tab, key, text):
    tab.keyboard.press(key)
    expect(tab.locator("#prompt")).to_contain_text(re.compile(text))


def stored():
    return json.loads(Path("answers.json").read_text())["answers"]


def clock(time_s):
    return f"0:{int(time_s) // 60:02}:{int(time_s) % 60:02}"


def test_a_whole_review_with_the_keyboard(serve, open_tab):
    address, session = serve()
    tab, question = open_tab(address), session.outcome.question
    expect(tab.locator("#prompt")).to_contain_text(f"What is the beat at {clock(question.time_s)}?")
    expect(tab.locator("#intervals")).to_contain_text(re.compile(r"RR before, after: \d+"))
    assert tab.evaluate(PIXELS, "strip") > 1000 and tab.evaluate(PIXELS, "compare") > 100

    answer(tab, "f")
    assert [(one["samples"], one["label"]) for one in stored()] == [
        ([round(360 * question.time_s)], "F")
    ]
    following = session.outcome.question
    expect(tab.locator("#prompt")).to_contain_text(f"at {clock(following.time_s)}?")
    tab.reload()
    expect(tab.locator("#answer-count")).to_have_text("1 answer")
    tab.wait_for_selector("body[aria-busy=false]")
    answer(tab, "Space"), answer(tab, "u"), answer(tab, "Control+z")
    assert stored() == []

    count = len(session.outcome.findings.beats)
    prompts(tab, "ArrowRight", "The beat at")
    answer(tab, "Delete")
    assert len(session.outcome.findings.beats) == count - 1
    prompts(tab, "Shift+ArrowLeft", "No beat is selected")
    answer(tab, "a")
    assert len(session.outcome.findings.beats) == count
    assert stored()[-1]["samples"][0] == stored()[-2]["samples"][0] - round(0.02 * 360)

    prompts(tab, "e", "Is this bigeminy")
    answer(tab, "c")
    expect(tab.locator("#episodes")).to_contain_text("confirmed")
    answer(tab, "r")
    expect(tab.locator("#episodes button")).to_have_count(0)
    prompts(tab, "Home", "0:00:00")
    prompts(tab, "i", "marked")
    prompts(tab, "End", "0:02:00|0:01:59")
    prompts(tab, "o", "2.0 min marked")
    tab.wait_for_selector("#groups:not(.stale) button")
    prompts(tab, "g", r"One of \d+ beats of this shape, labelled N")
    prompts(tab, "Shift+G", "labelled artifact")
    prompts(tab, "Shift+G", "labelled V")
    size = int(re.search(r"One of (\d+)", tab.inner_text("#prompt"))[1])
    answer(tab, "Shift+Q")
    assert (len(stored()[-1]["samples"]), stored()[-1]["label"]) == (size, "Q")
    assert size > 25
    expect(tab.locator("#counts")).to_contain_text(f"{session.outcome.findings.beat_counts['Q']} Q")

    tab.keyboard.press("w")
    expect(tab.locator("#status")).to_contain_text("report.html")
    assert "A person gave 5 answers" in Path("out/a/report.html").read_text()


def test_the_mouse_two_tabs_and_a_name_that_looks_like_markup(serve, open_tab):
    name = '<img src=x onerror="alert(1)">.csv'
    address, session = serve(name=name)
    first, second = open_tab(address), open_tab(address)
    assert first.inner_text("#name") == name and first.locator("img").count() == 0

    box = first.locator("#overview").bounding_box()
    first.mouse.click(box["x"] + 175 + 0.5 * (box["width"] - 205), box["y"] + 20)
    expect(first.locator("#prompt")).to_contain_text(re.compile("0:00:59|0:01:00"))
    box = first.locator("#strip").bounding_box()
    first.mouse.move(box["x"] + box["width"] / 2, box["y"] + 80)
    first.mouse.wheel(0, box["width"] * 2)
    expect(first.locator("#prompt")).to_contain_text("0:01:16")
    first.click("#zoom-out")
    first.mouse.move(box["x"] + box["width"] / 4, box["y"] + 80)
    first.mouse.down()
    first.mouse.move(box["x"] + 3 * box["width"] / 4, box["y"] + 80)
    first.mouse.up()
    first.select_option("#kind", "af")
    answer(first, "d")
    [drawn] = [episode for episode in session.outcome.findings.episodes if episode.kind == "af"]
    assert drawn[1:] == pytest.approx((72, 80), abs=0.2)

    answer(second, "v")
    expect(first.locator("#answer-count")).to_have_text("2 answers")
    answer(first, "u")
    first.keyboard.press("u")
    expect(first.locator("#status")).to_have_text("This tab has no answer to undo.")
    assert [one["label"] for one in stored()] == ["V"]

    prompts(first, "Home", "0:00:00")
    for key in ["ArrowRight", "n"] * 3:  # faster than the server answers
        first.keyboard.press(key)
    expect(first.locator("#answer-count")).to_have_text("4 answers")


def test_a_recording_without_beats_can_be_given_some(serve, open_tab):
    address, session = serve(Recording(np.append(np.zeros(900), np.full(900, np.nan)), 360))
    tab = open_tab(address)
    expect(tab.locator("#prompt")).to_have_text("No question is left.")
    tab.locator("#strip").click(position={"x": 200, "y": 80})
    answer(tab, "a"), answer(tab, "v")
    assert [beat.label for beat in session.outcome.findings.beats] == ["V"]
