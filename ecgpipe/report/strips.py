"""Choose the moments that the report shows as ECG strips."""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from ecgpipe.analysis import variability
from ecgpipe.analysis.findings import Findings
from ecgpipe.analysis.holter import Period
from ecgpipe.core.beats import BeatSeries, class_holding
from ecgpipe.core.episode_kinds import BY_GRAVITY, PAUSE
from ecgpipe.report import wording
from ecgpipe.report.clock import Clock
from ecgpipe.report.paper import STRIP_S

SHOW_ALL_S = 90  # up to this length, the strips show the whole recording
MAX_STRIPS = 36
# These kinds of episode get two strips each instead of one.
URGENT_KINDS = BY_GRAVITY[: BY_GRAVITY.index(PAUSE) + 1]
SAME_STRIP_S = 1.5  # moments this close share a strip


class Moment(NamedTuple):
    """Something to show. `time_s` is the time that the report's tables give for it."""

    title: str
    time_s: float
    length_s: float = 0

    @property
    def centre_s(self) -> float:
        """The middle of the strip, which leaves room for the beats before a long episode."""
        return self.time_s + min(self.length_s / 2, STRIP_S / 4)


def choose_strips(
    findings: Findings, beats: BeatSeries, total: Period, clock: Clock
) -> list[tuple[str, float]]:
    """Return the caption and the start time of each strip, with the gravest finding first."""
    if findings.duration_s <= SHOW_ALL_S:
        starts_s = np.arange(0, max(findings.duration_s - 0.2, 0.1), STRIP_S)
        return [("", start_s) for start_s in starts_s]
    captions: dict[float, list[str]] = {}
    for moment in (*_episodes(findings, total), *_beats(findings, beats)):
        shared = (other for other in captions if abs(other - moment.centre_s) <= SAME_STRIP_S)
        caption = f"{moment.title[0].upper()}{moment.title[1:]}, at {clock.text(moment.time_s)}."
        captions.setdefault(next(shared, moment.centre_s), []).append(caption)
    return [
        (" ".join(texts), min(max(centre_s - STRIP_S / 2, 0), findings.duration_s - STRIP_S))
        for centre_s, texts in captions.items()
    ][:MAX_STRIPS]


def _episodes(findings: Findings, total: Period) -> Iterator[Moment]:
    """Yield the longest episodes of each kind, and the longest and fastest run of each class."""
    for kind, episodes in wording.by_kind(findings.episodes).items():
        ranks = ("longest", "second longest")[: 1 + (kind in URGENT_KINDS)]
        for rank, episode in zip(ranks, episodes, strict=False):
            length_s = wording.length_s(episode)
            title = f"{wording.kind(kind)}: {rank} episode, {wording.duration(length_s)}"
            yield Moment(title, episode.start_s, length_s)
    for name, ectopy in total.ectopy.items():
        runs = {"longest": ectopy.longest, "fastest": ectopy.fastest}
        if ectopy.longest is ectopy.fastest:
            runs = {"longest and fastest": ectopy.longest}
        for rank, run in runs.items():
            if run:
                title = f"{rank} {name} run, {wording.run(run)}"
                yield Moment(title, run.start_s, run.stop_s - run.start_s)


def _beats(findings: Findings, beats: BeatSeries) -> Iterator[Moment]:
    """Yield the extreme rates, a beat of each abnormal class, unreadable signal and the start."""
    times_s, rates = (
        beats.peaks / beats.fs,
        variability.rates_bpm(variability.rr_intervals_s(beats)),
    )
    if np.isfinite(rates).any():
        for rank, k in (("lowest", np.nanargmin(rates)), ("highest", np.nanargmax(rates))):
            middle_s = times_s[max(int(k) - variability.RATE_INTERVALS // 2, 0)]
            yield Moment(f"{rank} heart rate, {round(rates[k], 1):.0f} bpm", middle_s)
    for label, count in findings.beat_counts.items():
        if count and label != class_holding("N", beats.classes):
            title = f"one of {count:,} {label} beats" if count > 1 else f"the only {label} beat"
            yield Moment(title, times_s[beats.labels == label][count // 2])
    if findings.unreadable:
        longest = max(findings.unreadable, key=wording.length_s)
        length_s = wording.length_s(longest)
        title = f"longest unreadable stretch ({longest.kind}), {wording.duration(length_s)}"
        yield Moment(title, longest.start_s, length_s)
    if len(times_s):
        yield Moment("first readable beats", times_s[0], STRIP_S)
