import re
from datetime import datetime, time
from pathlib import Path

import numpy as np
import pytest
import wfdb

from ecgpipe.report.clock import Clock
from ecgpipe.report.variability_charts import poincare
from ecgpipe.stages.data.simulated import Simulated

START = datetime(2025, 3, 14, 23, 58, 30)


def rows(html):
    cells = (re.findall(r"<td.*?>(.*?)</td>", row) for row in html.replace("\n", "").split("<tr>"))
    return [[re.sub("<.*?>", "", cell) for cell in row] for row in cells if row]


def test_the_tables_the_timeline_and_the_strips_agree(cli, csv_rows):
    signal = Simulated(duration_s=240).load("sim004").signal[:, None]
    wfdb.wrsamp("a", 360, ["mV"], ["II"], signal, fmt=["16"], base_datetime=START)
    assert cli("analyze", "a", "--out", "out")[0] == 0
    html = Path("out/a/report.html").read_text()
    sections = {part.partition("<")[0]: part for part in html.split("<h2>")}
    assert "started on 2025-03-14 at 23:58:30" in html

    beats = csv_rows("out/a/beats.csv")
    before_midnight = sum(float(beat["time_s"]) < 90 for beat in beats)
    hours = [(row[0], int(row[2])) for row in rows(sections["Hourly table"])]
    assert hours == [
        ("23:58", before_midnight),
        ("00:00", len(beats) - before_midnight),
        ("all", len(beats)),
    ]
    runs = [len(run) for run in re.findall("V+", "".join(beat["label"] for beat in beats))]
    counts = [sum(runs), runs.count(1), runs.count(2), sum(run > 2 for run in runs)]
    ventricular = rows(sections["Ectopic beats"])[1]
    assert ventricular[1:5] == [*map(str, counts)] and ventricular[5].startswith(f"{max(runs)} b")
    shapes = re.findall(r"<span>(\d+) beat", sections["Ventricular shapes"])
    assert sum(map(int, shapes)) == sum(runs)

    episodes = rows(sections["Episodes"])
    lanes = re.findall(r'<text x="-8" y="13".*?>(.*?)<', html)
    strips = re.findall(r"([A-Z][a-z ]+): longest episode, (.*?), at (\S+)\.", html)
    assert len(episodes) > 2 and lanes[: len(episodes)] == [row[0] for row in episodes]
    assert [(kind.lower(), *rest) for kind, *rest in strips] == [(r[0], *r[3:]) for r in episodes]
    assert episodes[0][0] == "ventricular tachycardia" and ventricular[5].endswith(episodes[0][4])
    assert "Poincaré plot" in html and "Longest pause" in html


@pytest.mark.parametrize(
    ("start", "duration_s", "time_s", "text"),
    [
        (None, 2e5, 90061.9, "25:01:01"),
        (START, 86400, 90.0, "00:00:00"),
        (START, 2e5, 89.9, "day 1 23:59:59"),
        (time(7, 0, 0, 500_000), 2e5, 86399.5, "day 2 07:00:00"),
    ],
)
def test_a_time_is_elapsed_or_a_clock_time_with_its_day_if_needed(start, duration_s, time_s, text):
    assert Clock(start, duration_s).text(time_s) == text


@pytest.mark.parametrize("duration_s", [0.5, 30, 1800, 86400, 31 * 86400])
def test_an_axis_has_few_ticks_and_all_differ(duration_s):
    texts = [text for _, text in Clock(START, duration_s).ticks()]
    assert 1 <= len({*texts}) == len(texts) <= 10


def test_the_poincare_spreads_follow_from_the_successive_differences():
    nn_ms = 800 + np.convolve(np.random.default_rng().normal(0, 20, 5000), np.ones(5), "same")
    plot, sdsd_ms = poincare(nn_ms, nn_ms), np.diff(nn_ms).std(ddof=1)
    assert plot.sd1_ms == pytest.approx(sdsd_ms / np.sqrt(2))
    assert plot.sd2_ms == pytest.approx(np.sqrt(2 * nn_ms.var() - sdsd_ms**2 / 2), rel=0.001)
