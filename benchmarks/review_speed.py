"""Measure how fast the review page reacts on 24 hours of three leads, and the server's memory.

The recording is the records of mitdb, joined end to end. Times are taken in the browser, from a key
press or a click until the page has drawn the result. The script needs mitdb, Chromium and Linux.

python benchmarks/review_speed.py
"""

import argparse
import shutil
import signal
import subprocess
import tempfile
import threading
import time
from contextlib import suppress
from pathlib import Path

import machine
import numpy as np
import psutil
from databases import load
from playwright.sync_api import Page, sync_playwright
from startup import ECGPIPE

FS, ANSWERS, CLICKS = 360, 120, 100
OFFLINE = [
    "--disable-background-networking", "--disable-component-update", "--disable-sync",
    "--host-resolver-rules=MAP * ~NOTFOUND, EXCLUDE 127.0.0.1",
]  # fmt: skip
# Dispatches an event, and returns the seconds until a new strip has been drawn.
TIMED = """async ([key, share]) => {
    const { page } = await import("./page.js");
    const [strip, started] = [page.strip, performance.now()];
    const box = document.getElementById("overview").getBoundingClientRect();
    const point = { clientX: box.left + 180 + share * (box.width - 215), clientY: box.top + 20 };
    if (key) document.body.dispatchEvent(new KeyboardEvent("keydown", { key, bubbles: true,
        shiftKey: share < 0 }));
    else document.getElementById("overview").dispatchEvent(new MouseEvent("click", point));
    do await new Promise(requestAnimationFrame);
    while (page.strip === strip || document.body.ariaBusy === "true");
    return (performance.now() - started) / 1000;
}"""
LABEL = """async () => (await import("./page.js")).selectedBeat().label.replace("artifact", "x")"""


def write_day(folder: Path) -> None:
    """Write the WFDB record `day`. Its second and third leads are scaled copies of the first."""
    lead = np.concatenate([recording.signal for recording in load("mitdb").values()])[: 86400 * FS]
    np.stack([np.rint(gain * lead).astype("<i2") for gain in (200, -120, 80)], 1).tofile(
        folder / "day.dat"
    )
    lines = [f"day 3 {FS} {len(lead)} 08:12:30 14/03/2025"]
    lines += [f"day.dat 16 200(0)/mV 16 0 0 0 0 {name}" for name in ("II", "V1", "V5")]
    (folder / "day.hea").write_text("\n".join([*lines, ""]))


def watch_memory(server: psutil.Popen, samples_mb: list[float]) -> None:
    """Sample the memory of the server and its workers, with shared pages counted once."""
    while server.returncode is None:
        with suppress(psutil.Error):
            if workers := server.children(recursive=True):
                size = sum(one.memory_full_info().pss for one in [server, *workers])
            else:  # reading the proportional size would stall the server
                size = server.memory_info().rss
            samples_mb.append(size / 1e6)
        time.sleep(0.25)


def report(title: str, times_s: list[float]) -> None:
    print(f"{title}: median {np.median(times_s):.2f} s, longest {max(times_s):.2f} s", flush=True)


def measure(page: Page) -> None:
    def press(key: str, shift: bool = False) -> float:
        page.wait_for_timeout(500)  # faster than a person can judge a beat
        return page.evaluate(TIMED, [key, -shift])

    # Every third answer contradicts the model.
    times_s = [
        press("NSV"[k % 9 // 3] if k % 3 == 0 else page.evaluate(LABEL)) for k in range(ANSWERS)
    ]
    report("answers 1 to 50", times_s[:50])
    report(f"answers 51 to {ANSWERS}", times_s[50:])
    report("undo", [press("u") for _ in range(5)])
    shares = np.random.default_rng(0).random(CLICKS).tolist()
    report("showing a moment", [page.evaluate(TIMED, ["", share]) for share in shares])
    page.locator("#groups:not(.stale) button").first.click()
    report("relabelling the largest group", [press("n", shift=True)])
    page.select_option("#kind", "af")
    report("judging an episode", [(press("e"), press(key))[1] for key in "crcr"])
    report("zooming out to 256 s", [press("-") for _ in range(5)])


def main(folder: Path) -> None:
    print(machine.describe())
    write_day(folder)
    started, samples_mb = time.perf_counter(), []
    command = [*ECGPIPE, "review", "day", "--out", "out", "--no-browser"]
    server = psutil.Popen(command, cwd=folder, stdout=subprocess.PIPE, text=True)
    threading.Thread(target=watch_memory, args=[server, samples_mb], daemon=True).start()
    try:
        address = server.stdout.readline().split()[-1]
        print(f"start: {time.perf_counter() - started:.0f} s")
        with sync_playwright() as playwright:
            program = shutil.which("chromium")
            browser = playwright.chromium.launch(executable_path=program, args=OFFLINE)
            page = browser.new_page(viewport={"width": 1400, "height": 900})
            page.goto(address)
            page.wait_for_selector("body[aria-busy=false]")
            measure(page)
    finally:
        server.send_signal(signal.SIGINT)
        server.communicate()
    size_mb = (folder / "out" / "day" / "report.html").stat().st_size / 1e6
    print(f"peak memory of the server: {max(samples_mb):,.0f} MB; report: {size_mb:.1f} MB")


if __name__ == "__main__":
    argparse.ArgumentParser(description=__doc__).parse_args()
    with tempfile.TemporaryDirectory() as scratch:
        main(Path(scratch))
