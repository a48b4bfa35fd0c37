"""Changing the episodes of an analysis to agree with a person's answers."""

from collections.abc import Iterable, Sequence
from dataclasses import replace

import numpy as np

from ecgpipe.analysis.review.answers import EpisodeAnswer
from ecgpipe.core.annotations import Annotations, UnreadableSpan, parts_outside, union
from ecgpipe.core.beats import class_holding
from ecgpipe.core.episode_kinds import (
    AF,
    ASYSTOLE,
    VENTRICULAR_FIBRILLATION,
    VENTRICULAR_TACHYCARDIA,
)
from ecgpipe.core.types import Indices, Rhythm, Spans
from ecgpipe.evaluation.matching import inside, spans_of
from ecgpipe.stages.rules.labels import RUN_BEATS

NOISE = "noise"  # the kind with which a person marks signal as unreadable
SHORTEST_REMAINDER_S = 1.0  # what is left of an episode beside a rejected part must last this long
SHORTEST_ASYSTOLE_S = 4.0


def marked_spans(marks: Iterable[EpisodeAnswer], kind: str, present: bool) -> Spans:
    """Return the time for which the latest answer about this kind says `present`."""
    pairs: list[tuple[int, int]] = []
    for mark in marks:
        if mark.kind == kind and mark.present == present:
            pairs.append((mark.start, mark.stop))
        elif mark.kind == kind:
            other = spans_of([(mark.start, mark.stop, kind)])
            pairs = [part for pair in pairs for part in parts_outside(*pair, other)]
    return union(pairs)


def with_unreadable(found: Annotations, marks: Sequence[EpisodeAnswer]) -> Annotations:
    """Mark noise as unreadable, and likewise rejected fibrillation, where no beats were sought."""
    rejected = marked_spans(marks, VENTRICULAR_FIBRILLATION, False)
    pairs = [
        (max(span.start, cut.start), min(span.stop, cut.stop))
        for span in found.spans_of(VENTRICULAR_FIBRILLATION)
        for cut in rejected
        if span.start < cut.stop and cut.start < span.stop
    ]
    noise = union(pairs + [(span.start, span.stop) for span in marked_spans(marks, NOISE, True)])
    # The analysis may have taken fibrillation for noise.
    fibrillation = marked_spans(marks, VENTRICULAR_FIBRILLATION, True)
    known = spans_of(found.unreadable)
    spans = [*found.unreadable]
    spans += [
        UnreadableSpan(*part, NOISE)
        for s in noise
        for part in parts_outside(s.start, s.stop, known)
    ]
    unreadable = sorted(
        UnreadableSpan(*part, reason)
        for start, stop, reason in spans
        for part in (
            parts_outside(start, stop, fibrillation) if reason == NOISE else [(start, stop)]
        )
    )
    episodes = [part for e in found.episodes for part in _outside(e, noise, found.beats.fs)]
    return replace(found, unreadable=tuple(unreadable), episodes=tuple(episodes))


def with_marks(found: Annotations, marks: Sequence[EpisodeAnswer]) -> Annotations:
    """Cut the rejected time out of the episodes, and add the readable time that was confirmed."""
    episodes, unreadable = found.episodes, spans_of(found.unreadable)
    for kind in dict.fromkeys(mark.kind for mark in marks if mark.kind != NOISE):
        rejected, confirmed = (marked_spans(marks, kind, present) for present in (False, True))
        own = [
            p for e in episodes if e.label == kind for p in _outside(e, rejected, found.beats.fs)
        ]
        own += [
            Rhythm(*part, kind)
            for s in confirmed
            for part in parts_outside(s.start, s.stop, unreadable)
        ]
        episodes = (*(e for e in episodes if e.label != kind), *_without_overlap(own))
    af_assessed = found.af_assessed or any(mark.kind == AF for mark in marks)
    return replace(found, episodes=episodes, af_assessed=af_assessed)


def following_beats(found: Annotations, changed: Indices) -> Annotations:
    """Cut back the episodes that were found in the signal where the beats now contradict them.

    `changed` are the R peaks of the beats that the review has added or relabelled. Such a beat
    interrupts an asystole. Unless it is ventricular, it also interrupts a ventricular tachycardia.
    """
    beats, episodes = found.beats, []
    is_changed = np.isin(beats.peaks, changed)
    is_other = is_changed & (beats.labels != class_holding("V", beats.classes))
    is_other &= inside(beats.peaks, found.spans_of(VENTRICULAR_TACHYCARDIA))
    others = spans_of(beats.episodes(is_other, ""))
    for start, stop, kind in found.episodes:
        parts = [(start, stop)]
        if kind == VENTRICULAR_TACHYCARDIA:
            parts = [
                part
                for part in parts_outside(start, stop, others)
                if part == (start, stop) or np.ptp(np.searchsorted(beats.peaks, part)) >= RUN_BEATS
            ]
        elif kind == ASYSTOLE:
            peaks = beats.peaks[is_changed]
            parts = [
                (a, b)
                for a, b in parts_outside(start, stop, Spans(peaks, peaks + 1))
                if (a, b) == (start, stop) or b - a >= SHORTEST_ASYSTOLE_S * beats.fs
            ]
        episodes += [Rhythm(*part, kind) for part in parts]
    return replace(found, episodes=tuple(episodes))


def _outside(episode: Rhythm, cuts: Spans, fs: float) -> list[Rhythm]:
    """Return the parts of an episode outside the cuts, without any brief remainder."""
    return [
        Rhythm(start, stop, episode.label)
        for start, stop in parts_outside(episode.start, episode.stop, cuts)
        if (start, stop) == episode[:2] or stop - start >= SHORTEST_REMAINDER_S * fs
    ]


def _without_overlap(episodes: list[Rhythm]) -> list[Rhythm]:
    """Merge episodes that overlap. Those that only touch, as two pauses may, stay separate."""
    merged: list[Rhythm] = []
    for episode in sorted(episodes):
        if merged and episode.start < merged[-1].stop:
            merged[-1] = merged[-1]._replace(stop=max(merged[-1].stop, episode.stop))
        else:
            merged.append(episode)
    return merged
