"""Choose what the HTML report shows, and render it from the template `page.html`."""

from functools import cache
from pathlib import Path
from typing import Any

import jinja2
import numpy as np

from ecgpipe.analysis import variability
from ecgpipe.analysis.findings import Episode, Findings
from ecgpipe.analysis.pipeline import Analysis
from ecgpipe.config.imports import installed_version
from ecgpipe.core.episode_kinds import BY_GRAVITY, PAUSE
from ecgpipe.core.types import Recording, Signal
from ecgpipe.report import charts, wording
from ecgpipe.report.paper import STRIP_S, EcgPaper, choose_scale
from ecgpipe.report.wording import length_s

SHOW_ALL_S = 90  # up to this length, the strips show the whole recording
MAX_STRIPS = 24
# These kinds of episode get two strips each instead of one.
URGENT_KINDS = BY_GRAVITY[: BY_GRAVITY.index(PAUSE) + 1]


def report_html(file: Path, recording: Recording, findings: Findings, analysis: Analysis) -> str:
    """Return the report of one analysed recording as a self-contained HTML page."""
    times_s = np.array([beat.time_s for beat in findings.beats])
    gaps = np.searchsorted([span.start_s for span in findings.unreadable], times_s)
    rr_s = np.where(np.diff(gaps, prepend=-1) > 0, np.nan, np.diff(times_s, prepend=0))
    paper, normal = (
        EcgPaper(recording, findings, analysis, times_s),
        analysis.beat_model.plan.normal_class,
    )
    waveforms, kinds = paper.beats_by_label(), wording.by_kind(findings.episodes)
    scale = choose_scale(waveforms)
    chosen = _choose_strips(findings, kinds, times_s, rr_s, normal)[:MAX_STRIPS]
    return _template().render(
        name=file.name,
        findings=findings,
        kinds=kinds,
        ticks=charts.ticks(findings.duration_s),
        trend=charts.trend(findings, times_s, rr_s),
        lanes=charts.lanes(findings, times_s, normal),
        templates=[paper.template(label, rows, scale) for label, rows in waveforms.items()],
        strips=[paper.strip(title, start_s, scale) for title, start_s in chosen],
        whole=findings.duration_s <= SHOW_ALL_S,
        gain=scale.gain,
        half_mm=scale.half_mm,
        filters=analysis.beat_model.plan.choice("filter"),
        models=analysis.models,
        version=installed_version("ecgpipe"),
    )


@cache
def _template() -> jinja2.Template:
    """Load the page's template with escaping on, so that no file name or label becomes HTML."""
    settings: dict[str, Any] = {"trim_blocks": True, "lstrip_blocks": True}
    environment = jinja2.Environment(
        loader=jinja2.FileSystemLoader(Path(__file__).parent),
        autoescape=True,
        undefined=jinja2.StrictUndefined,
        **settings,
    )
    environment.globals |= {"wording": wording, "charts": charts}
    environment.filters["length_s"] = length_s
    return environment.get_template("page.html")


def _choose_strips(
    findings: Findings,
    kinds: dict[str, list[Episode]],
    times_s: Signal,
    rr_s: Signal,
    normal: str | None,
) -> list[tuple[str, float]]:
    """Return the title and the start time of each ECG strip to show.

    A recording of up to `SHOW_ALL_S` seconds is shown whole. A longer recording gets strips of its
    first beats, its longest episodes, its lowest and highest heart rate, each class of abnormal
    beat, and its longest unreadable span.
    """
    if findings.duration_s <= SHOW_ALL_S:
        return [
            ("", start_s) for start_s in np.arange(0, max(findings.duration_s - 0.2, 0.1), STRIP_S)
        ]
    moments = [("First readable beats", times_s[0] + STRIP_S / 2 - 0.5)] if len(times_s) else []
    for kind, episodes in kinds.items():
        for title, episode in zip(
            ("longest", "second longest"), episodes[: 1 + (kind in URGENT_KINDS)], strict=False
        ):
            caption = (
                f"{wording.kind(kind)}: {title} episode, {wording.duration(length_s(episode))}"
            )
            moments.append((caption, episode.start_s + min(length_s(episode) / 2, STRIP_S / 4)))
    if np.isfinite(rates := variability.rates_bpm(rr_s)).any():
        for title, k in (("Lowest", np.nanargmin(rates)), ("Highest", np.nanargmax(rates))):
            middle_s = times_s[max(int(k) - variability.RATE_INTERVALS // 2, 0)]
            moments.append((f"{title} heart rate, {rates[k]:.0f} bpm", middle_s))
    labels = np.array([beat.label for beat in findings.beats])
    for label, count in findings.beat_counts.items():
        if count and label != normal:
            moments.append(
                (f"One of {count:,} {label} beats", times_s[labels == label][count // 2])
            )
    if findings.unreadable:
        longest = max(findings.unreadable, key=length_s)
        caption = (
            f"Longest unreadable stretch ({longest.kind}), {wording.duration(length_s(longest))}"
        )
        moments.append((caption, longest.start_s + STRIP_S / 4))
    latest_s = findings.duration_s - STRIP_S
    return [(title, min(max(centre_s - STRIP_S / 2, 0), latest_s)) for title, centre_s in moments]
